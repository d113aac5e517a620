// Cody and Waite's reduction to [-pi/2, pi/2], and a polynomial in Estrin's scheme.
#include "jit/sinusoids.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace xddot::jit {
namespace {

/// Their sum is pi to 160 bits. All are positive, which keeps the sign of -0.
constexpr std::array parts_of_pi{0x1.921fb54442d18p+1, 0x1.1a62633145c06p-53, 0x1.c1cd129024e09p-106};
/// Of (sin(r) - r)/r^3 in r^2, by Remez's algorithm. Before rounding, the sine has a relative error of 9e-19.
constexpr std::array sine_coefficients{-0x1.5555555555555p-3,  0x1.11111111110ccp-7,   -0x1.a01a01a014eb4p-13,
                                       0x1.71de3a529a576p-19,  -0x1.ae6454ccdd7fep-26, 0x1.6123ca61dab19p-33,
                                       -0x1.ae42b6967843fp-41, 0x1.881b363c94737p-49};
/// Adding this rounds to a whole number, and leaves its parity in the last bit.
constexpr double rounding_shift = 0x1.8p52;
/// Up to here, rounding in the count of half turns keeps the remainder within the polynomial's range.
constexpr double largest_reduced = 0x1p32;

Value fused(Value a, Value b, Value c) {
    return a.builder->intrinsic("llvm.fma", {a, b, c});
}

Value of_moderate_angle(Value angle, bool is_sine) {
    Builder& b = *angle.builder;
    const Value inverse_pi = b.number(std::numbers::inv_pi);
    const Value shift = b.number(rounding_shift);
    // With n whole, sin(x) = (-1)^n sin(x - n pi), and cos(x) = (-1)^n sin(x - (n - 1/2) pi).
    const Value shifted = is_sine ? fused(angle, inverse_pi, shift) : fused(angle, inverse_pi, b.number(0.5)) + shift;
    const Value half_turns = is_sine ? shifted - shift : (shifted - shift) - b.number(0.5);
    const auto reduced = [&](Value so_far, std::size_t part) {
        return fused(half_turns, b.number(-parts_of_pi.at(part)), so_far);
    };
    // The last part matters only beside a zero, where the square does not, so that need not wait for it.
    const Value nearly = reduced(reduced(angle, 0), 1);
    const Value r = b.reinterpret(b.reinterpret(reduced(nearly, 2)) ^ (b.reinterpret(shifted) << b.integer(63)));
    const Value r2 = nearly * nearly;
    const Value r3 = fused(r2, r, b.number(0)); // Never -0, so that the sums below keep that of r.
    const Value r4 = r2 * r2;
    const auto pair = [&](std::size_t first) {
        return fused(b.number(sine_coefficients.at(first + 1)), r2, b.number(sine_coefficients.at(first)));
    };
    return fused(r3 * r4, fused(r4, fused(r4, pair(6), pair(4)), pair(2)), fused(r3, pair(0), r));
}

/// The angles stand after the results.
double* mend_huge_angles(double* results, std::int64_t count, std::int64_t is_sine) {
    for (std::int64_t lane = 0; lane < count; ++lane)
        if (const double angle = results[count + lane]; std::abs(angle) > largest_reduced)
            results[lane] = is_sine != 0 ? std::sin(angle) : std::cos(angle);
    return results;
}

} // namespace

Value inline_sinusoid(Value angle, bool is_sine) {
    Builder& b = *angle.builder;
    const unsigned width = angle.width();
    const Variable result{of_moderate_angle(angle, is_sine)};
    const auto mend = [&] {
        const Value lanes = b.buffer(std::size_t{2} * width);
        b.store(lanes, 0, result.get());
        b.store(lanes, width, angle);
        b.call("xddot.huge_angles", reinterpret_cast<const void*>(mend_huge_angles),
               std::array{lanes, b.integer(width), b.integer(is_sine ? 1 : 0)});
        result.set(b.load(lanes, 0, width));
    };
    b.when(b.any(abs(angle) > b.number(largest_reduced)), mend, Odds::rare);
    return result.get();
}

} // namespace xddot::jit
