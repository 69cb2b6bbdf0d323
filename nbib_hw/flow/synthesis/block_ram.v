// A simulation model of the ECP5's DP16KD, of which Yosys has only the outline. It covers the modes
// that Yosys uses, and follows the address and data layout of Yosys's own mapping.
module ecp5_block_ram #(
  parameter DATA_WIDTH_A = 18,
  parameter DATA_WIDTH_B = 18,
  parameter OUTREG_A = 0,
  parameter OUTREG_B = 0,
  parameter [20479:0] INITVAL = 0  // 1024 words of 18 bits, 20 apart
) (
  input wire CLKA, CEA, OCEA, WEA, RSTA, CLKB, CEB, OCEB, WEB, RSTB,
  input wire [13:0] ADA, ADB,
  input wire [17:0] DIA, DIB,
  output wire [17:0] DOA, DOB
);
  // In the 36-bit mode, side A only writes and side B only reads, each with both sides' data pins.
  localparam WIDE_READ = DATA_WIDTH_B == 36;

  reg [8:0] bytes [0:2047];
  reg [35:0] read_a = 0, read_b = 0;

  integer i;
  initial for (i = 0; i < 2048; i = i + 1) bytes[i] = INITVAL[i / 2 * 20 + i % 2 * 9 +: 9];

  function [35:0] word(input integer width, input [13:0] address);
    case (width)
      36: word = {bytes[{address[13:5], 2'd3}], bytes[{address[13:5], 2'd2}],
                  bytes[{address[13:5], 2'd1}], bytes[{address[13:5], 2'd0}]};
      18: word = {bytes[{address[13:4], 1'b1}], bytes[{address[13:4], 1'b0}]};
      9: word = bytes[address[13:3]];
      default: word = bytes[address[13:3]] >> (address[2:0] & -width) & (1 << width) - 1;
    endcase
  endfunction

  task store(input integer width, input [13:0] address, input [35:0] data);
    integer lane;
    reg [8:0] mask;
    begin
      mask = (1 << width) - 1 << (address[2:0] & -width);
      if (width < 9)
        bytes[address[13:3]] <= bytes[address[13:3]] & ~mask
                                | data << (address[2:0] & -width) & mask;
      else if (width == 9)
        bytes[address[13:3]] <= data;
      else
        // The low address pins enable the bytes of a wide word.
        for (lane = 0; lane < 4; lane = lane + 1)
          if (lane < width / 9 && address[lane])
            bytes[address[13:3] & -(width / 9) | lane] <= data[9 * lane +: 9];
    end
  endtask

  always @(posedge CLKA) begin
    if (CEA && WEA) store(DATA_WIDTH_A, ADA, {DIB, DIA});
    if (CEA && !WEA) read_a <= word(DATA_WIDTH_A, ADA);
    if (RSTA) read_a <= 0;
  end

  always @(posedge CLKB) begin
    if (CEB && WEB) store(DATA_WIDTH_B, ADB, DIB);
    if (CEB && !WEB) read_b <= word(DATA_WIDTH_B, ADB);
    if (RSTB) read_b <= 0;
  end

  // Each side's data pins have that side's output register and enable, even in the 36-bit mode.
  wire [17:0] direct_a = WIDE_READ ? read_b[17:0] : read_a[17:0];
  wire [17:0] direct_b = WIDE_READ ? read_b[35:18] : read_b[17:0];
  wire clock_a = WIDE_READ ? CLKB : CLKA, reset_a = WIDE_READ ? RSTB : RSTA;
  reg [17:0] held_a = 0, held_b = 0;
  always @(posedge clock_a) if (reset_a) held_a <= 0; else if (OCEA) held_a <= direct_a;
  always @(posedge CLKB) if (RSTB) held_b <= 0; else if (OCEB) held_b <= direct_b;
  assign DOA = OUTREG_A ? held_a : direct_a;
  assign DOB = OUTREG_B ? held_b : direct_b;
endmodule
