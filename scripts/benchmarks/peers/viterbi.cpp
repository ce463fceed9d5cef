// Prints the bits a CPU second of IT++ at 16 and 64 states, and of libfec, on 1000-bit frames.
#include <itpp/itcomm.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

extern "C" {
#include <fec.h>
}

constexpr int BITS = 1000;

template <class Decode> void report(Decode decode) {
    double rates[3];
    for (double& rate : rates) {
        long frames = 0;
        const std::clock_t began = std::clock();
        for (; std::clock() - began < 0.3 * CLOCKS_PER_SEC; frames += 10)
            for (int n = 0; n < 10; ++n) decode();
        rate = 1.0 * frames * BITS * CLOCKS_PER_SEC / (std::clock() - began);
    }
    std::sort(rates, rates + 3);
    std::printf("%.0f\n", rates[1]);
}

void itpp_decoder(const char* generators, int constraint) {
    itpp::Convolutional_Code code;
    code.set_generator_polynomials(itpp::ivec(generators), constraint);
    const itpp::vec sent = itpp::BPSK().modulate_bits(code.encode_tail(itpp::randb(BITS)));
    const itpp::vec received = sent + 0.7 * itpp::randn(sent.size());
    itpp::bvec bits;
    report([&] { code.decode_tail(received, bits); });
}

int main() {
    itpp_decoder("023 035", 5);
    itpp_decoder("0133 0171", 7);
    std::vector<unsigned char> soft(2 * (BITS + 6)), bits(BITS / 8);
    for (auto& value : soft) value = std::rand() & 255;
    void* decoder = create_viterbi27(BITS);
    report([&] {
        init_viterbi27(decoder, 0);
        update_viterbi27_blk(decoder, soft.data(), BITS + 6);
        chainback_viterbi27(decoder, bits.data(), BITS, 0);
    });
}
