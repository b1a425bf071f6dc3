// Memory and two levels of cache, all physically addressed and with one line size. The including
// file declares XLEN, PA_BITS, LINE_BYTES, L1_WRITING, and the ways, sets and policy of L1 and L2.
// With VICTIM_BUFFER defined, it also declares HAS_VICTIM_BUFFER, VICTIM_WAYS and VICTIM_POLICY.

assert(LINE_BYTES >= 8 && LINE_BYTES <= 4096 && (LINE_BYTES & (LINE_BYTES - 1)) == 0,
       "LINE_BYTES must be a power of two from 8 to 4096.")

let LINE_BITS = 8 * LINE_BYTES

address PA(value: PA_BITS)

buffer MEM(pa: PA)
  ways = 1
  sets = 2 ** PA_BITS / LINE_BYTES
  entry = (DATA: LINE_BITS)
  index = pa / LINE_BYTES
  match = 0

buffer L2(pa: PA)
  ways = L2_WAYS
  sets = L2_SETS
  entry = (LINE: PA_BITS, DATA: LINE_BITS)
  index = pa / LINE_BYTES % L2_SETS
  match = LINE == pa / LINE_BYTES
  policy = L2_POLICY | WB
  next = MEM

#ifdef VICTIM_BUFFER
// Takes each line that L1 evicts, and gives it back on a hit.
buffer Victim(pa: PA)
  ways = VICTIM_WAYS
  sets = 1
  entry = (LINE: PA_BITS, DATA: LINE_BITS)
  index = 0
  match = LINE == pa / LINE_BYTES
  policy = VICTIM_POLICY | WB
  next = L2
#endif

buffer L1(pa: PA)
  ways = L1_WAYS
  sets = L1_SETS
  entry = (LINE: PA_BITS, DATA: LINE_BITS)
  index = pa / LINE_BYTES % L1_SETS
  match = LINE == pa / LINE_BYTES
#ifdef VICTIM_BUFFER
  policy = L1_POLICY | L1_WRITING | if HAS_VICTIM_BUFFER == 1 then EXCLUSIVE else NINE endif
  next = if HAS_VICTIM_BUFFER == 1 then Victim else L2 endif
#else
  policy = L1_POLICY | L1_WRITING
  next = L2
#endif

function word_in(line: LINE_BITS, pa: PA): XLEN {
  return (line >> pa % LINE_BYTES * 8)<XLEN - 1..0>;
}

function with_bytes(line: LINE_BITS, pa: PA, size: 8, data: XLEN): LINE_BITS
  var mask: LINE_BITS;
{
  mask = 1;
  mask = (mask << size * 8) - 1;
  return line ^ ((line >> pa % LINE_BYTES * 8 ^ data) & mask) << pa % LINE_BYTES * 8;
}

// Reads nothing through L1 first, so that L1_WRITING alone decides whether a miss fills a line.
function store(pa: PA, size: 8, data: XLEN)
  var line: L1.entry;
{
  line.DATA = with_bytes(L1(pa).peek, pa, size, data);
  L1(pa) = line;
}

function require_aligned(at: XLEN, size: 8) {
  if (at<7..0> & (size - 1)) != 0 then exception("Misaligned"); endif;
}

function physical(at: XLEN): PA
  var pa: PA;
{
  mark("Physical");
  assert(at < 2 ** PA_BITS);
  pa.value = at<PA_BITS - 1..0>;
  return pa;
}
