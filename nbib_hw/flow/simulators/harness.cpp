// Clocks the Verilated harness.v until it finishes. `+vcd=FILE` asks for a waveform.

#include "Vharness.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    context.traceEverOn(VM_TRACE);
    Vharness harness{&context};
#if VM_TRACE
    VerilatedVcdC waves;
    harness.trace(&waves, 0);
    waves.open(std::string{context.commandArgsPlusMatch("vcd=")}.substr(sizeof "vcd=").c_str());
#endif
    for (harness.clk = 0; !context.gotFinish(); harness.clk ^= 1) {
        harness.eval();
#if VM_TRACE
        waves.dump(context.time());
#endif
        context.timeInc(5);
    }
    harness.final();
}
