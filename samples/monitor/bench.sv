// Drives the example design with random requests. Options: +seed=N, +fault, +trace=FILE.

module bench;
  import wayset::*;

  localparam CLIENTS = 3, LINE_BITS = 2, DATA_BITS = 16, CYCLES = 600;

  logic clock = 0, reset = 1, running = 1, faulty, flush = 0;
  int seed;

  logic [LINE_BITS-1:0] flush_line, line;
  logic eviction;
  logic [CLIENTS-1:0] willing = 0, waiting = 0, request, response, snoop, answer, answer_has_data;
  logic [CLIENTS-1:0][2:0] request_op;
  logic [CLIENTS-1:0][LINE_BITS-1:0] request_line;
  logic [CLIENTS-1:0][LINE_BITS+5:0] request_addr;
  logic [CLIENTS-1:0][DATA_BITS-1:0] request_data, response_data, answer_data;
  logic [CLIENTS-1:0][7:0] response_state, answer_state;

  msi_caches #(CLIENTS, LINE_BITS, DATA_BITS) caches (.*);

  wire [LINE_BITS+5:0] line_addr = {line, 6'b0};
  for (genvar c = 0; c < CLIENTS; c++) assign request_addr[c] = {request_line[c], 6'b0};

  wayset_monitor #(
      .CLIENTS(CLIENTS),
      .ADDR_BITS(LINE_BITS + 6),
      .DATA_BITS(DATA_BITS),
      .TAG_BITS(1),
      .HAS_SNOOPS(1),
      .HAS_EVICTIONS(1),
      .HAS_STATES(1),
      .ACKNOWLEDGED(1)
  ) monitor (
      .request_tag({CLIENTS{1'b0}}),
      .request_size({CLIENTS{8'b0}}),
      .response_tag({CLIENTS{1'b0}}),
      .snoop_addr({CLIENTS{line_addr}}),
      .answer_addr({CLIENTS{line_addr}}),
      .eviction_addr(line_addr),
      .*
  );

  function int below(input int bound);
    return $unsigned($random(seed)) % bound;
  endfunction

  always #1 clock = !clock;

  // A client may ask again in the very cycle of its response.
  assign request = willing & (~waiting | response);

  always @(posedge clock)
    if (!reset) begin
      waiting <= request | (waiting & ~response);
      flush <= running && below(8) == 0;
      flush_line <= below(1 << LINE_BITS);
      for (int c = 0; c < CLIENTS; c++) begin
        willing[c] <= running && below(2) == 0;
        request_op[c] <= below(8) == 0 ? EVICT : below(3) == 0 ? STORE : LOAD;
        request_line[c] <= below(1 << LINE_BITS);
        request_data[c] <= below(1 << DATA_BITS);
      end
    end

  initial begin
    if (!$value$plusargs("seed=%d", seed)) seed = 1;
    faulty = $test$plusargs("fault");
    @(negedge clock) reset = 0;
    repeat (CYCLES) @(negedge clock);
    // The oracle reports requests that are still open, so let the last ones finish.
    running = 0;
    repeat (20 * CLIENTS) @(negedge clock);
    $finish;
  end
endmodule
