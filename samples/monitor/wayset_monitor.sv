// Writes what crosses the ports of a memory subsystem as a trace for `wayset oracle`.

package wayset;
  localparam [2:0] LOAD = 0, STORE = 1, EVICT = 2, PREFETCH = 3;
  localparam [2:0] UNCACHED_LOAD = 4, UNCACHED_STORE = 5;
endpackage

module wayset_monitor #(
    parameter CLIENTS = 2,
    parameter ADDR_BITS = 32,
    parameter DATA_BITS = 64,
    parameter TAG_BITS = 4,
    parameter STATE_CHARS = 1,
    parameter LINE_BYTES = 64,
    parameter HAS_SNOOPS = 0,
    parameter HAS_EVICTIONS = 0,
    parameter HAS_STATES = 0,
    parameter BROADCAST = 0,  // Clients that do not hold a line are snooped too.
    parameter SIZED = 0,  // Accesses have sizes, and may overlap.
    parameter ACKNOWLEDGED = 0,  // EVICT and PREFETCH get responses.
    parameter INSTANT_ANSWERS = 0  // Answers come in their snoop's cycle, and not in a later one.
) (
    input logic clock,
    input logic reset,

    input logic [CLIENTS-1:0]                request,
    input logic [CLIENTS-1:0][ TAG_BITS-1:0] request_tag,
    input logic [CLIENTS-1:0][          2:0] request_op,
    input logic [CLIENTS-1:0][ADDR_BITS-1:0] request_addr,
    input logic [CLIENTS-1:0][DATA_BITS-1:0] request_data,
    input logic [CLIENTS-1:0][          7:0] request_size,

    input logic [CLIENTS-1:0]                    response,
    input logic [CLIENTS-1:0][     TAG_BITS-1:0] response_tag,
    input logic [CLIENTS-1:0][    DATA_BITS-1:0] response_data,
    input logic [CLIENTS-1:0][8*STATE_CHARS-1:0] response_state,

    input logic [CLIENTS-1:0]                snoop,
    input logic [CLIENTS-1:0][ADDR_BITS-1:0] snoop_addr,

    input logic [CLIENTS-1:0]                    answer,
    input logic [CLIENTS-1:0][    ADDR_BITS-1:0] answer_addr,
    input logic [CLIENTS-1:0][8*STATE_CHARS-1:0] answer_state,
    input logic [CLIENTS-1:0]                    answer_has_data,
    input logic [CLIENTS-1:0][    DATA_BITS-1:0] answer_data,

    input logic                 eviction,
    input logic [ADDR_BITS-1:0] eviction_addr
);
  import wayset::*;

  localparam TAGS = 1 << TAG_BITS;

  // A tag may end one request and start another in one cycle, so the trace's ids are counted here.
  // By client and tag: the open request's id, or 0, and its size if it is a load, or else 0.
  longint open_id[CLIENTS*TAGS];
  int open_bytes[CLIENTS*TAGS];
  // By client: the same, for the request that this cycle's response ends.
  longint ended_id[CLIENTS];
  int ended_bytes[CLIENTS];

  longint last_id = 0;
  longint cycle = 0;
  string path;
  int file;

  initial begin
    if (!$value$plusargs("trace=%s", path)) path = "trace.jsonl";
    file = $fopen(path, "w");
    if (file == 0) $fatal(1, "Cannot write the trace to %s.", path);
    $fwrite(file, "{\"event\": \"header\", \"lineBytes\": %0d, \"has\": [", LINE_BYTES);
    if (HAS_SNOOPS) $fwrite(file, "\"snoops\"");
    if (HAS_SNOOPS && HAS_EVICTIONS) $fwrite(file, ", ");
    if (HAS_EVICTIONS) $fwrite(file, "\"evictions\"");
    if ((HAS_SNOOPS || HAS_EVICTIONS) && HAS_STATES) $fwrite(file, ", ");
    if (HAS_STATES) $fwrite(file, "\"states\"");
    $fwrite(file, "]");
    if (BROADCAST) $fwrite(file, ", \"broadcast\": true");
    $fwrite(file, "}\n");
  end

  // One process writes the whole cycle, since the order of separate ones is the simulator's choice.
  // Requests come first and responses last, so that the operations of one cycle all overlap.
  always @(posedge clock) begin
    if (!reset) begin
      for (int c = 0; c < CLIENTS; c++) ended_id[c] = 0;
      for (int c = 0; c < CLIENTS; c++) if (response[c]) close_tag(c);
      for (int c = 0; c < CLIENTS; c++) if (request[c]) write_request(c);
      if (HAS_SNOOPS && !INSTANT_ANSWERS) write_answers();
      if (HAS_EVICTIONS && eviction) write_eviction();
      if (HAS_SNOOPS) write_snoops();
      if (HAS_SNOOPS && INSTANT_ANSWERS) write_answers();
      for (int c = 0; c < CLIENTS; c++) if (response[c]) write_response(c);
      $fflush(file);
    end
    cycle++;
  end

  task close_tag(input int c);
    int slot;
    slot = c * TAGS + response_tag[c];
    ended_id[c] = open_id[slot];
    ended_bytes[c] = open_bytes[slot];
    open_id[slot] = 0;
  endtask

  task write_request(input int c);
    logic [2:0] op;
    int slot, bytes;
    op = request_op[c];
    slot = c * TAGS + request_tag[c];
    bytes = SIZED ? request_size[c] : (DATA_BITS + 7) / 8;
    last_id++;
    start_event("request");
    $fwrite(file, ", \"client\": %0d, \"id\": %0d, \"tag\": %0d", c, last_id, request_tag[c]);
    $fwrite(file, ", \"op\": \"%0s\", \"addr\": \"0x%0h\"", name_of(op), request_addr[c]);
    if (op == STORE || op == UNCACHED_STORE) write_data(request_data[c], bytes);
    if (SIZED && op != EVICT && op != PREFETCH) $fwrite(file, ", \"size\": %0d", bytes);
    $fwrite(file, "}\n");
    if (ACKNOWLEDGED || (op != EVICT && op != PREFETCH)) begin
      open_id[slot] = last_id;
      open_bytes[slot] = op == LOAD || op == UNCACHED_LOAD ? bytes : 0;
    end
  endtask

  task write_response(input int c);
    // If the tag was free, this answers a request of this very cycle, or none: id 0 is never open.
    if (ended_id[c] == 0) close_tag(c);
    start_event("response");
    $fwrite(file, ", \"client\": %0d, \"id\": %0d, \"tag\": %0d", c, ended_id[c], response_tag[c]);
    if (ended_bytes[c] != 0) write_data(response_data[c], ended_bytes[c]);
    if (HAS_STATES) write_state(response_state[c]);
    $fwrite(file, "}\n");
  endtask

  task write_snoops;
    for (int c = 0; c < CLIENTS; c++)
      if (snoop[c]) begin
        start_event("snoop");
        $fwrite(file, ", \"client\": %0d, \"addr\": \"0x%0h\"}\n", c, snoop_addr[c]);
      end
  endtask

  task write_answers;
    for (int c = 0; c < CLIENTS; c++)
      if (answer[c]) begin
        start_event("answer");
        $fwrite(file, ", \"client\": %0d, \"addr\": \"0x%0h\"", c, answer_addr[c]);
        write_state(answer_state[c]);
        if (answer_has_data[c]) write_data(answer_data[c], (DATA_BITS + 7) / 8);
        if (answer_has_data[c] && SIZED) $fwrite(file, ", \"size\": %0d", DATA_BITS / 8);
        $fwrite(file, "}\n");
      end
  endtask

  task write_eviction;
    start_event("eviction");
    $fwrite(file, ", \"addr\": \"0x%0h\"}\n", eviction_addr);
  endtask

  task start_event(input logic [8*8-1:0] name);
    $fwrite(file, "{\"event\": \"%0s\", \"cycle\": %0d", name, cycle);
  endtask

  task write_data(input logic [DATA_BITS-1:0] data, input int bytes);
    $fwrite(file, ", \"data\": \"0x%0h\"", data & ~({DATA_BITS{1'b1}} << 8 * bytes));
  endtask

  task write_state(input logic [8*STATE_CHARS-1:0] state);
    if (state != 0) $fwrite(file, ", \"state\": \"%0s\"", state);
  endtask

  function logic [8*13-1:0] name_of(input logic [2:0] op);
    case (op)
      LOAD: return "load";
      STORE: return "store";
      EVICT: return "evict";
      PREFETCH: return "prefetch";
      UNCACHED_LOAD: return "uncachedLoad";
      UNCACHED_STORE: return "uncachedStore";
      default: return "unknown";
    endcase
  endfunction
endmodule
