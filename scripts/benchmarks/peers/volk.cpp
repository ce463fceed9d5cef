// Prints the bits a CPU second of VOLK's K = 7 kernel with its traceback, on 1000-bit frames.
#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>

constexpr int BITS = 1000, TAIL = 6, STATES = 64, FRAMES = 2048, ROUNDS = 31;

int main() {
    volk::vector<unsigned char> soft(FRAMES * 2048), paths(2 * STATES), branches(STATES);
    volk::vector<unsigned char> decisions(8 * (BITS + TAIL)), bits(FRAMES * BITS);
    for (auto& value : soft) value = std::rand() & 255;
    const int polynomials[] = {79, 109};
    for (int n = 0; n < STATES; ++n)
        branches[n] = __builtin_parity(2 * (n % 32) & polynomials[n / 32]) ? 255 : 0;
    double rates[ROUNDS];
    for (double& rate : rates) {
        const std::clock_t began = std::clock();
        for (int frame = 0; frame < FRAMES; ++frame) {
            std::memset(paths.data(), 63, STATES);
            paths[0] = 0;
            std::memset(decisions.data(), 0, decisions.size());
            volk_8u_x4_conv_k7_r2_8u(&paths[STATES], &paths[0], &soft[frame * 2048],
                                     decisions.data(), BITS, TAIL, branches.data());
            unsigned state = 0;
            for (int step = BITS - 1; step >= 0; --step) {
                const unsigned bit = decisions[8 * (step + TAIL) + state / 8] >> state % 8 & 1;
                state = state >> 1 | bit << 5;
                bits[frame * BITS + step] = bit;
            }
        }
        rate = 1.0 * FRAMES * BITS * CLOCKS_PER_SEC / (std::clock() - began);
    }
    std::sort(rates, rates + ROUNDS);
    std::printf("%.0f\n", rates[ROUNDS / 2] + bits[std::rand() % bits.size()]);
}
