// What stress programs need beyond cores.pat.

pattern stress_fold(sum: REG, value: REG) { mix(sum, sum, value); }
pattern stress_stir(r: REG, by: REG) { add(r, r, by); }
pattern stress_flush(base: REG) { flush(base, 0); }
pattern stress_configure(core: WORD, choice: WORD) { configure(choice<1..0>); }

pattern stress_pause(choice: WORD) {
  if choice<1..0> == 0 then
    fence();
  else
    wait(choice<1..0>);
  endif;
}
