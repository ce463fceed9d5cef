// A Verilated AXI design with a bus manager, and the data movers of a DMA on each pair of streams.
// roles.h names the pairs and their width. fabric.py mirrors `Mover`.
#include <algorithm>
#include <cstdint>
#include <cstring>

#include "Vtop.h"
#include "roles.h"

namespace {

constexpr int64_t BEAT = BEAT_BYTES;
// An AXI DMA takes this many beats even while it has no buffer for them (PG021).
constexpr int QUEUE = 4;
constexpr int BUS_PATIENCE = 1000;

struct Mover {
    const uint8_t* source;
    uint8_t* target;
    int64_t unsent, room, received, receiving, overflowed, queued;
    int64_t lose_last_in, lose_last_out;
    uint8_t queue[QUEUE][BEAT], queue_last[QUEUE];

    // Verilator holds a signal of any width as little-endian bytes.
    template <class Data, class Keep>
    void offer(Data& data, Keep& keep, CData& last, CData& valid, CData& ready) const {
        const int64_t bytes = std::min(unsent, BEAT);
        uint8_t beat[BEAT] = {}, kept[BEAT / 8] = {};
        valid = bytes > 0;
        if (valid) std::memcpy(beat, source, bytes);
        for (int64_t n = 0; n < bytes; ++n) kept[n / 8] |= 1 << n % 8;
        std::memcpy(static_cast<void*>(&data), beat, BEAT);
        std::memcpy(static_cast<void*>(&keep), kept, BEAT / 8);
        last = unsent <= BEAT && !lose_last_in;
        ready = queued < QUEUE;
    }

    void move(bool sent, bool given, const void* data, bool last) {
        if (sent) source += BEAT, unsent = std::max<int64_t>(unsent - BEAT, 0);
        if (given) std::memcpy(queue[queued], data, BEAT), queue_last[queued++] = last && !lose_last_out;
        if (!receiving || !queued) return;
        overflowed = received + BEAT > room;
        if (!overflowed) std::memcpy(target + received, queue, BEAT), received += BEAT;
        receiving = !overflowed && !queue_last[0];
        std::memmove(queue, queue + 1, (QUEUE - 1) * BEAT);
        std::copy(queue_last + 1, queue_last + QUEUE, queue_last);
        --queued;
    }
};

struct Fabric {
    VerilatedContext context;
    Vtop top{(context.threads(1), &context)};
    Mover movers[2] = {};
    bool answered;
    uint32_t answer;

    void clock() {
        Mover* mover = movers;
#define OFFER(role)                                                                     \
    mover++->offer(top.s_axis_##role##_tdata, top.s_axis_##role##_tkeep,                \
                   top.s_axis_##role##_tlast, top.s_axis_##role##_tvalid,               \
                   top.m_axis_##role##_tready);
        ROLES(OFFER)
        top.aclk = 0;
        top.eval();
        mover = movers;
#define MOVE(role)                                                                      \
    mover++->move(top.s_axis_##role##_tvalid && top.s_axis_##role##_tready,             \
                  top.m_axis_##role##_tvalid && top.m_axis_##role##_tready,             \
                  &top.m_axis_##role##_tdata, top.m_axis_##role##_tlast);
        ROLES(MOVE)
        const bool aw = top.s_axi_awready, w = top.s_axi_wready, ar = top.s_axi_arready;
        answered = top.s_axi_bvalid || top.s_axi_rvalid;
        answer = top.s_axi_rdata;
        top.aclk = 1;
        top.eval();
        top.s_axi_awvalid &= !aw, top.s_axi_wvalid &= !w, top.s_axi_arvalid &= !ar;
    }
};

}  // namespace

#define API extern "C" __attribute__((visibility("default")))

API Fabric* create() {
    Fabric* fabric = new Fabric;
    Vtop& top = fabric->top;
    top.s_axi_awvalid = top.s_axi_wvalid = top.s_axi_arvalid = top.aresetn = 0;
    top.s_axi_bready = top.s_axi_rready = 1;
    top.s_axi_wstrb = 0xF;
    for (int held = 0; held < 16; ++held) fabric->clock();
    top.aresetn = 1;
    return fabric;
}

API void destroy(Fabric* fabric) { delete fabric; }

API Mover* mover(Fabric* fabric, int64_t index) { return fabric->movers + index; }

// Reads, if `value` is negative. Returns the word read, or -1 if the bus hangs.
API int64_t transact(Fabric* fabric, int64_t address, int64_t value) {
    Vtop& top = fabric->top;
    top.s_axi_awaddr = top.s_axi_araddr = address;
    top.s_axi_wdata = value;
    top.s_axi_awvalid = top.s_axi_wvalid = value >= 0;
    top.s_axi_arvalid = value < 0;
    for (int waited = 0; waited < BUS_PATIENCE; ++waited) {
        fabric->clock();
        if (fabric->answered) return fabric->answer;
    }
    return -1;
}

API void idle(Fabric* fabric, int64_t clocks) {
    while (clocks-- > 0) fabric->clock();
}

// It stops once no transfer is under way.
API void advance(Fabric* fabric, int64_t clocks) {
    const auto busy = [](const Mover& mover) { return mover.unsent || mover.receiving; };
    while (clocks-- > 0 && (busy(fabric->movers[0]) || busy(fabric->movers[1]))) fabric->clock();
}
