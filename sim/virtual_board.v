// A board design with its serial port on standard input and output. The input must not block.
module harness (
  input wire clk
);
  localparam [31:0] STDIN = 32'h8000_0000, STDOUT = 32'h8000_0001;

  reg [9:0] sending = 10'h3ff;
  reg [7:0] received = 0;
  integer starting = 16, send_clocks = 0, receive_clocks = 0, character;
  wire tx;

  `TOP board (.clk(clk), .rst(starting > 8), .rx(sending[0]), .tx(tx));

  always @(posedge clk)
    if (starting > 0) starting <= starting - 1;
    else if (send_clocks > 0) begin
      send_clocks <= send_clocks - 1;
      if (send_clocks % `DIVISOR == 0) sending <= {1'b1, sending[9:1]};
    end else begin
      character = $fgetc(STDIN);
      if (character >= 0) sending <= {1'b1, character[7:0], 1'b0};
      send_clocks <= 11 * `DIVISOR - 1;
    end

  always @(posedge clk)
    if (receive_clocks > 0 || (!tx && starting == 0)) begin
      receive_clocks <= receive_clocks + 1;
      if (receive_clocks == 9 * `DIVISOR + `DIVISOR / 2) begin
        $fwrite(STDOUT, "%c", received);
        $fflush(STDOUT);
        receive_clocks <= 0;
      end else if (receive_clocks % `DIVISOR == `DIVISOR / 2) received <= {tx, received[7:1]};
    end
endmodule
