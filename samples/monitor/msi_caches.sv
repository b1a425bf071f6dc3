// An example design: private MSI caches with one-word lines, and a controller that serves one miss,
// write-back or flush at a time. Each client has one request open.

module msi_caches #(
    parameter CLIENTS = 3,
    parameter LINE_BITS = 2,
    parameter DATA_BITS = 16
) (
    input logic clock,
    input logic reset,
    input logic faulty,  // A sharer answers an invalidation, but keeps its copy.

    input logic [CLIENTS-1:0]                request,
    input logic [CLIENTS-1:0][          2:0] request_op,
    input logic [CLIENTS-1:0][LINE_BITS-1:0] request_line,
    input logic [CLIENTS-1:0][DATA_BITS-1:0] request_data,

    output logic [CLIENTS-1:0]                response,
    output logic [CLIENTS-1:0][DATA_BITS-1:0] response_data,
    output logic [CLIENTS-1:0][          7:0] response_state,

    // Asks to take a line from all its holders. It is ignored while the controller is busy.
    input logic                 flush,
    input logic [LINE_BITS-1:0] flush_line,

    // Between the controller and the caches, all about `line`.
    output logic [LINE_BITS-1:0]                line,
    output logic                                eviction,
    output logic [  CLIENTS-1:0]                snoop,
    output logic [  CLIENTS-1:0]                answer,
    output logic [  CLIENTS-1:0][          7:0] answer_state,
    output logic [  CLIENTS-1:0]                answer_has_data,
    output logic [  CLIENTS-1:0][DATA_BITS-1:0] answer_data
);
  import wayset::*;

  localparam LINES = 1 << LINE_BITS;
  localparam [1:0] IDLE = 0, SNOOPING = 1, COLLECTING = 2, GRANTING = 3;

  logic [1:0] phase;
  logic flushing, invalidating;
  int turn;  // The client that the controller serves or looks at.
  logic [DATA_BITS-1:0] memory[LINES];
  logic [CLIENTS-1:0] holders[LINES];
  logic [LINES-1:0] modified;

  logic [CLIENTS-1:0] missing;
  logic [CLIENTS-1:0][2:0] missing_op;
  logic [CLIENTS-1:0][LINE_BITS-1:0] missing_line;
  logic [CLIENTS-1:0] dirty;
  logic [CLIENTS-1:0][DATA_BITS-1:0] dirty_data;

  for (genvar c = 0; c < CLIENTS; c++) begin : cache
    logic [7:0] state[LINES];
    logic [DATA_BITS-1:0] data[LINES];
    logic busy;
    logic [2:0] op;
    logic [LINE_BITS-1:0] at;
    logic [DATA_BITS-1:0] value;

    wire hit = op == LOAD ? state[at] != "I" : op == STORE ? state[at] == "M" : state[at] == "I";
    wire granted = phase == GRANTING && !flushing && turn == c;
    wire [7:0] next_state = op == STORE ? "M" : op == EVICT ? "I" : granted ? "S" : state[at];
    wire [DATA_BITS-1:0] next_data = op == STORE ? value : granted ? memory[at] : data[at];
    wire [7:0] snooped_state = invalidating ? "I" : "S";

    assign missing[c] = busy && !hit;
    assign missing_op[c] = op;
    assign missing_line[c] = at;
    assign dirty[c] = state[at] == "M";
    assign dirty_data[c] = data[at];

    always @(posedge clock) begin
      response[c] <= 0;
      answer[c] <= 0;
      if (reset) begin
        busy <= 0;
        for (int l = 0; l < LINES; l++) state[l] <= "I";
      end else begin
        if (snoop[c]) begin
          if (!(faulty && state[line] == "S")) state[line] <= snooped_state;
          answer[c] <= 1;
          answer_state[c] <= snooped_state;
          answer_has_data[c] <= state[line] == "M";
          answer_data[c] <= data[line];
        end else if (busy && (hit || granted)) begin
          busy <= 0;
          state[at] <= next_state;
          data[at] <= next_data;
          response[c] <= 1;
          response_state[c] <= next_state;
          response_data[c] <= next_data;
        end
        if (request[c]) begin
          busy <= 1;
          op <= request_op[c];
          at <= request_line[c];
          value <= request_data[c];
        end
      end
    end
  end

  wire [2:0] op = missing_op[turn];
  wire [LINE_BITS-1:0] wanted = missing_line[turn];
  wire [CLIENTS-1:0] requester = 1 << turn;

  always @(posedge clock) begin
    snoop <= 0;
    eviction <= 0;
    if (reset) begin
      phase <= IDLE;
      turn <= 0;
      modified <= 0;
      for (int l = 0; l < LINES; l++) {memory[l], holders[l]} <= 0;
    end else
      case (phase)
        IDLE:
        if (flush && holders[flush_line] != 0) begin
          {phase, line, flushing, invalidating} <= {SNOOPING, flush_line, 2'b11};
          eviction <= 1;
          snoop <= holders[flush_line];
        end else if (missing[turn]) begin
          {phase, line, flushing, invalidating} <= {SNOOPING, wanted, 1'b0, op == STORE};
          if (op == STORE || (op == LOAD && modified[wanted]))
            snoop <= holders[wanted] & ~requester;
        end else turn <= (turn + 1) % CLIENTS;
        SNOOPING: phase <= COLLECTING;
        COLLECTING: begin
          for (int c = 0; c < CLIENTS; c++)
            if (answer[c] && answer_has_data[c]) memory[line] <= answer_data[c];
          phase <= GRANTING;
        end
        GRANTING: begin
          if (flushing) holders[line] <= 0;
          else if (op == STORE) holders[line] <= requester;
          else if (op == LOAD) holders[line] <= holders[line] | requester;
          else holders[line] <= holders[line] & ~requester;
          if (!flushing && op == EVICT && dirty[turn]) memory[line] <= dirty_data[turn];
          modified[line] <= !flushing && op == STORE;
          phase <= IDLE;
          turn <= (turn + 1) % CLIENTS;
        end
      endcase
  end
endmodule
