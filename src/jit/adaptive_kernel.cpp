#include "jit/forcing.hpp"
#include "jit/kernels.hpp"

#include <bit>
#include <cmath>
#include <limits>

namespace xddot::jit {
namespace {

namespace role = expr::role;
using Frame = AdaptiveFrame;

constexpr unsigned lanes = Extrapolation::lanes;
/// The squared error estimate grows as this power of the step.
constexpr std::int64_t error_power = 2 * (2 * std::int64_t{lanes} - 1);

// The step control works on logarithms, for which the bits of a double stand in: pow would cost a tenth of a step.
constexpr std::int64_t log_of(double factor) {
    return std::bit_cast<std::int64_t>(factor) - std::bit_cast<std::int64_t>(1.0);
}
constexpr std::int64_t log_safety = log_of(0.88);
constexpr std::int64_t log_least = log_of(0.125);
constexpr std::int64_t log_most = log_of(4);

class AdaptiveKernel {
public:
    AdaptiveKernel(const derive::StepProgram& program, const Target& target)
        : program_(program), system_(program.piecewise.system), outer_(b_, system_.graph, target) {}

    Module build() {
        outer_.load(program_.piecewise.inputs(), b_.get(&Frame::inputs));
        outer_.hoist(expr::join({program_.pass(), program_.accelerations, {&program_.quiet, 1}}), role::parameter);
        b_.set(&Frame::outcome, b_.integer(Frame::paused));
        b_.loop([&] { attempt_step(); });
        b_.set(&Frame::span, span_.get());
        b_.set(&Frame::row_count, taken_.get());
        return b_.finish();
    }

private:
    void attempt_step() {
        const std::vector<Value> from = point_.get();
        const Value t = from[0];
        // A step that would nearly reach the end goes all the way, and leaves no sliver.
        const Value to = select(abs(span_.get()) * b_.number(1.01) >= abs(end_ - t), end_, t + span_.get());
        const Value span = to - t;
        const std::vector<Value> increments = cross_in_lanes(from, span);

        std::vector<Value> point{to};
        std::vector<Value> lost = load_all(b_.get(&Frame::lost), increments.size());
        Value error = b_.number(0);
        for (std::size_t i = 0; i < increments.size(); ++i) {
            const Value start = from[1 + i];
            const Value finest = b_.slice(increments[i], lanes - 1, 1);
            const auto [correction, estimate] = weighted_sums(increments[i] - finest);
            const Value change = (finest + lost[i]) + correction;
            point.push_back(start + change);
            lost[i] = change - (point.back() - start);
            const Value scaled = estimate * (b_.number(1) / (tolerance_ * select(abs(start) > b_.number(1), abs(start), b_.number(1))));
            error = i == 0 ? scaled * scaled : fma(scaled, scaled, error);
        }
        Emitter at_end = outer_.inner(0);
        at_end.bind(expr::join({{&system_.t, 1}, system_.x, system_.v}), point);
        Value finite = error == error;
        for (const Value a : at_end.numbers(program_.accelerations)) {
            point.push_back(a);
            finite = finite & (abs(a) < b_.number(std::numeric_limits<double>::infinity()));
        }
        const Value good = (finite & (error <= b_.number(1))) | (b_.get(&Frame::forced) != b_.integer(0));
        b_.when(!good, [&] { reject(span, select(finite, error, b_.number(1e20)), t); }, Odds::rare);
        b_.when(good, [&] { accept(from, point, lost, span, error); }, Odds::usual);
    }

    /// Each lane's change in x and v.
    std::vector<Value> cross_in_lanes(const std::vector<Value>& from, Value span) {
        const Value counts = table(&Extrapolation::counts);
        const Value h = span * table(&Extrapolation::fractions);
        Emitter step = outer_.inner(0);
        step.bind(system_.point(), from);
        step.bind(program_.k, b_.number(0.5) * h);
        step.hoist(program_.pass(), role::parameter | role::step);
        const Value times = b_.member(extrapolation_, &Extrapolation::times);
        forcing_.fill(outer_, b_.integer(0), b_.integer(Extrapolation::most_times), lanes, [&](Emitter& ahead, Value first) { ahead.bind(system_.t, from[0] + span * b_.load(b_.advance(times, first), 0, lanes)); });

        Emitter first = step.inner(0);
        first.bind(program_.drift, h);
        const Variables carry{first.numbers(program_.start), lanes};
        const Variables increments{std::vector<Value>(program_.end.size(), h)};
        const Variable round{b_.number(1)};
        const Variable places{b_.member(extrapolation_, &Extrapolation::time_places)};
        b_.loop([&] {
            const Value unfinished = round.get() < counts;
            Emitter pass = step.inner(0);
            pass.bind(system_.t, from[0] + h * select(unfinished, round.get(), counts));
            pass.bind(program_.drift, select(unfinished, h, b_.number(0)));
            std::vector<Value> own_places = load_all(places.get(), lanes);
            for (Value& place : own_places) place = b_.reinterpret(place);
            forcing_.bind(pass, own_places);
            pass.bind(program_.carry, carry.get());
            emit_newton(program_, pass, b_.get(&Frame::rescuer), lanes);
            const std::vector<Value> next = pass.numbers(program_.next);
            const Value finished = round.get() == b_.slice(counts, lanes - 1, 1);
            b_.when(finished, [&] {
                increments.set(pass.inner(0).numbers(program_.end));
                b_.leave_if(finished);
            });
            carry.set(next);
            round.set(round.get() + b_.number(1));
            places.set(b_.advance(places.get(), b_.integer(lanes)));
        });
        return increments.get();
    }

    Value table(std::array<double, lanes> Extrapolation::*column) { return b_.load(b_.member(extrapolation_, column), 0, lanes); }

    /// By the weights of the result and by those of the error, in an order that is the same on every target.
    std::pair<Value, Value> weighted_sums(Value differences) {
        const auto sum = [&](Value terms) {
            for (unsigned half = lanes / 2; half > 0; half /= 2) terms = b_.slice(terms, 0, half) + b_.slice(terms, half, half);
            return terms;
        };
        return {sum(differences * table(&Extrapolation::weights)), sum(differences * table(&Extrapolation::error_weights))};
    }

    Value logarithm(Value positive) { return b_.reinterpret(positive) - b_.reinterpret(b_.number(1)); }

    /// The logarithm of the factor that would bring the error to the tolerance, less a margin.
    Value ideal_change(Value error) { return b_.integer(log_safety) - logarithm(error) / b_.integer(error_power); }

    void change_span(Value span, Value change) {
        change = lesser(select(change < b_.integer(log_least), b_.integer(log_least), change), b_.integer(log_most));
        span_.set(span * b_.reinterpret(change + b_.reinterpret(b_.number(1))));
    }

    void leave_if(Value condition, Frame::Outcome outcome) {
        const auto leave = [&] {
            b_.set(&Frame::outcome, b_.integer(outcome));
            b_.leave_if(condition);
        };
        b_.when(condition, leave, Odds::rare);
    }

    void require_resolvable(Value t) {
        const Value smallest = abs(t) * b_.number(4 * std::numeric_limits<double>::epsilon()) + b_.number(1e-150);
        leave_if(abs(span_.get()) < smallest, Frame::step_too_small);
    }

    void reject(Value span, Value error, Value t) {
        b_.set(&Frame::rejected, b_.get(&Frame::rejected) + b_.integer(1));
        change_span(span, ideal_change(error));
        require_resolvable(t);
    }

    void accept(const std::vector<Value>& from, const std::vector<Value>& point, const std::vector<Value>& lost, Value span, Value error) {
        // Gustafsson's rule: where the steps have to shrink, as toward a close encounter, expect that to go on.
        const Value last_span = b_.get(&Frame::last_span);
        const Value noticeable = select(error > b_.number(1e-6), error, b_.number(1e-6));
        const Value trend = logarithm(abs(span)) - logarithm(abs(last_span)) +
                            (logarithm(b_.get(&Frame::last_error)) - logarithm(noticeable)) / b_.integer(error_power);
        change_span(span, ideal_change(error) + select(last_span == b_.number(0), b_.integer(0), lesser(trend, b_.integer(0))));
        b_.set(&Frame::last_span, span);
        b_.set(&Frame::last_error, noticeable);

        point_.set(point);
        store_all(b_.get(&Frame::lost), lost);
        row_.set(b_.advance(row_.get(), b_.integer(static_cast<std::int64_t>(point.size()))));
        store_all(row_.get(), point);
        taken_.set(taken_.get() + b_.integer(1));
        if (!program_.piecewise.surfaces.empty()) leave_if(!(quiet(from, span) & quiet(point, span)), Frame::near_surface);
        b_.leave_if((point[0] == end_) | (taken_.get() == b_.get(&Frame::row_count)));
        require_resolvable(point[0]);
    }

    Value quiet(const std::vector<Value>& point, Value span) {
        Emitter at_point = outer_.inner(0);
        at_point.bind(system_.point(), point);
        at_point.bind(program_.span, span);
        return at_point.truth(program_.quiet);
    }

    const derive::StepProgram& program_;
    const derive::System& system_;
    Builder b_;
    Emitter outer_;
    Forcing forcing_{program_, b_, Extrapolation::most_times};
    Value extrapolation_ = b_.get(&Frame::extrapolation);
    Value end_ = b_.get(&Frame::end);
    Value tolerance_ = b_.get(&Frame::tolerance);
    Variable span_{b_.get(&Frame::span)};
    Variable row_{b_.get(&Frame::rows)};
    Variable taken_{b_.integer(0)};
    Variables point_{load_all(row_.get(), 1 + 3 * system_.size())};
};

} // namespace

Module adaptive_kernel(const derive::StepProgram& program, const Target& target) {
    return AdaptiveKernel{program, target}.build();
}

} // namespace xddot::jit
