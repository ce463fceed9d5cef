// Streams buffers through a Verilated core at full speed. ports.h names the core's streams.
#include <cstdint>
#include <cstring>
#include <vector>

#include "Vtop.h"
#include "ports.h"

namespace {

// Payloads are 32-bit limbs, lowest first, which is how Verilator holds them on a little-endian host.
template <class Payload> constexpr size_t limbs() { return (sizeof(Payload) + 3) / 4; }

struct Source {
    void* payload;
    size_t bytes, limbs;
    uint8_t *valid, *ready;
    const uint32_t* next;
    int64_t left;
    bool moved;
};

void edge(Vtop& top) {
    top.clk = 1;
    top.eval();
    top.clk = 0;
}

}  // namespace

// Returns the words that came out: fewer than `wanted` if nothing moved for `patience` clocks.
// `clocks`, if given, gets the clock at which each of them moved.
extern "C" __attribute__((visibility("default"))) int64_t run(
    const uint32_t* const* inputs, const int64_t* counts, uint32_t* output, int64_t wanted,
    int64_t* clocks, int64_t patience) {
    VerilatedContext context;
    context.threads(1);
    Vtop top{&context};
    std::vector<Source> sources;
#define SOURCE(name)                                                                          \
    sources.push_back({&top.name##_payload, sizeof top.name##_payload,                        \
                       limbs<decltype(top.name##_payload)>(), &top.name##_valid,              \
                       &top.name##_ready, inputs[sources.size()], counts[sources.size()], true});
    INPUTS(SOURCE)

    for (Source& source : sources) *source.valid = 0;
    top.OUTPUT(_ready) = 1;
    CONTROLS
    top.clk = 0;
    top.rst = 1;
    top.eval();
    edge(top);
    top.rst = 0;

    int64_t done = 0;
    for (int64_t clock = 0, quiet = 0; done < wanted && quiet < patience; ++clock, ++quiet) {
        for (Source& source : sources) {
            *source.valid = source.left > 0;
            if (source.moved && source.left) std::memcpy(source.payload, source.next, source.bytes);
        }
        top.eval();
        for (Source& source : sources) {
            source.moved = *source.valid && *source.ready;
            if (source.moved) source.next += source.limbs, --source.left, quiet = 0;
        }
        if (top.OUTPUT(_valid)) {
            auto& payload = top.OUTPUT(_payload);
            std::memcpy(output + done * limbs<decltype(payload)>(), &payload, sizeof payload);
            if (clocks) clocks[done] = clock;
            ++done, quiet = 0;
        }
        edge(top);
    }
    top.final();
    return done;
}
