// Self-checking bench for @top: sends the golden vectors with stalls on both streams, and
// compares every beat. It prints PASS, or FAIL and exits with an error. From this folder:
//
//   iverilog -g2005 -o bench.vvp @verilog @bench.v && vvp -n bench.vvp
module @bench;
  localparam IN_BITS = @in_bits, OUT_BITS = @out_bits;
  localparam FRAMES = @frames, BEATS_IN = @stimulus_beats, BEATS_PER_FRAME = @beats;
  localparam BEATS_OUT = FRAMES * BEATS_PER_FRAME;
  // Clocks without a beat on either stream, after which the decoder is taken to hang.
  localparam PATIENCE = @patience;

  // A word is {tlast, tuser, tid, tdata}, in fields of 4, 12 and 8 bits above the data.
  reg [IN_BITS+23:0] stimulus [0:BEATS_IN-1];
  reg [OUT_BITS+23:0] expected [0:BEATS_OUT-1];
  integer sent = 0, received = 0, waited = 0, file;

  reg clk = 0, rst = 1, s_valid = 0, m_ready = 0, failed = 0;
  reg [IN_BITS+23:0] s_beat = 0;
  wire s_ready, m_valid, m_last;
  wire [OUT_BITS-1:0] m_data;
  wire [9:0] m_user;
  wire [7:0] m_id;
  wire [OUT_BITS+23:0] m_beat = {3'b0, m_last, 2'b0, m_user, m_id, m_data};

  @top decoder (
    .clk(clk),
    .rst(rst),
    .s_axis_tvalid(s_valid),
    .s_axis_tready(s_ready),
    .s_axis_tdata(s_beat[0 +: IN_BITS]),
    .s_axis_tid(s_beat[IN_BITS +: 8]),
    .s_axis_tuser(s_beat[IN_BITS+8 +: 9]),
    .s_axis_tlast(s_beat[IN_BITS+20]),
    .m_axis_tvalid(m_valid),
    .m_axis_tready(m_ready),
    .m_axis_tdata(m_data),
    .m_axis_tid(m_id),
    .m_axis_tuser(m_user),
    .m_axis_tlast(m_last)
  );

  initial begin
@required_files
    if (!failed) begin
      $readmemh("@stimulus", stimulus);
      $readmemh("@expected", expected);
    end
  end

  always #5 clk = ~clk;

  // A maximal LFSR stalls each stream on one clock in four.
  reg [22:0] noise = 23'h5a3c96;
  always @@(posedge clk) noise <= {noise[21:0], noise[22] ^ noise[17]};

  always @@(posedge clk) begin
    rst <= 0;
    if (!rst && !failed) begin
      waited = (s_valid && s_ready) || (m_valid && m_ready) ? 0 : waited + 1;
      if (s_valid && s_ready) sent = sent + 1;
      if (!s_valid || s_ready) begin
        s_valid <= sent < BEATS_IN && noise[1:0] != 0;
        if (sent < BEATS_IN) s_beat <= stimulus[sent];
      end
      m_ready <= noise[13:12] != 0;
      check;
    end
  end

  task check;
    if (^{s_ready, m_valid} === 1'bx) begin
      $display("FAIL: frame %0d: TREADY or TVALID is X", received / BEATS_PER_FRAME);
      fail;
    end else if (waited > PATIENCE) begin
      $display("FAIL: frame %0d: the decoder hangs", received / BEATS_PER_FRAME);
      fail;
    end else if (m_valid && (m_beat !== expected[received] || ^m_beat === 1'bx)) begin
      $display("FAIL: frame %0d, beat %0d: tlast, tuser, tid and tdata are %h, not %h",
               received / BEATS_PER_FRAME, received % BEATS_PER_FRAME, m_beat, expected[received]);
      fail;
    end else if (m_valid && m_ready) begin
      received = received + 1;
      if (received == BEATS_OUT) begin
        $display("PASS: %0d frames match the golden model", FRAMES);
        $finish;
      end
    end
  endtask

  // Simulators only warn when $readmemh finds no file.
  task require_file(input [8*@name_length-1:0] name);
    begin
      file = $fopen(name, "r");
      if (file != 0) $fclose(file);
      else begin
        $display("FAIL: %0s is missing", name);
        fail;
      end
    end
  endtask

  // Verilog-2005 has no way to set the exit status.
  task fail;
    begin
      failed = 1;
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $stop;
`endif
    end
  endtask
endmodule
