#include "jit/extrapolator.hpp"

#include "jit/array_values.hpp"
#include "jit/kernels.hpp"

namespace xddot::jit {
namespace {

constexpr unsigned sequences = Extrapolation::lanes;
/// The coarser ones stray too far to tell where the motion goes.
constexpr unsigned fine_sequences = 4;

} // namespace

Extrapolator::Extrapolator(const derive::StepProgram& program, const Emitter& outer, unsigned cases)
    : program_(program), system_(program.piecewise.system), outer_(outer), b_(outer.builder()), cases_(cases),
      forcing_(program, b_, Extrapolation::most_times * cases), table_(b_.get(&AdaptiveFrame::extrapolation)) {}

Extrapolator::Result Extrapolator::cross(const std::vector<Value>& from, Value span) {
    const unsigned width = cases_ == 1 ? sequences : cases_;
    forcing_.fill(outer_, b_.integer(0), b_.integer(std::int64_t{Extrapolation::most_times} * cases_), width,
                  [&](Emitter& ahead, Value place) {
                      const Value fractions = b_.load(
                          b_.advance(column(&Extrapolation::times), place / b_.integer(cases_)), 0, width / cases_);
                      ahead.bind(system_.t, from[0] + span * fractions);
                  });
    return cases_ == 1 && !system_.graph.has_arrays() ? sequences_side_by_side(from, span)
                                                      : sequences_in_turn(from, span);
}

/// One trajectory is bound by latency, so its sequences share a vector. A finished one takes steps of size 0.
Extrapolator::Result Extrapolator::sequences_side_by_side(const std::vector<Value>& from, Value span) {
    const auto vector = [&](auto member) { return b_.load(column(member), 0, sequences); };
    const Value counts = vector(&Extrapolation::counts);
    const Value h = span * vector(&Extrapolation::fractions);
    const auto begin_round = [&](Emitter& pass, Value round, Value time_places) {
        pass.bind(system_.t, from[0] + h * lesser(round, counts));
        pass.bind(program_.drift, select(round < counts, h, b_.number(0)));
        std::vector<Value> places = load_all(time_places, sequences);
        for (Value& place : places) place = b_.reinterpret(place);
        forcing_.bind(pass, places);
    };
    const auto sum = [&](Value terms) { return reduce_lanes(terms, std::plus{}); };
    const std::vector<Value> ends =
        increments(from, h, b_.slice(counts, sequences - 1, 1), column(&Extrapolation::time_places), begin_round);
    std::vector<Change> changes;
    for (const Value each : std::span{ends}.first(program_.end.size())) {
        // The weights are large and sum to 1, so they are applied to the small differences alone.
        const Value finest = b_.slice(each, sequences - 1, 1);
        changes.push_back(
            {finest, sum((each - finest) * vector(&Extrapolation::weights)),
             sum((each - finest) * vector(&Extrapolation::error_weights)),
             program_.has_transitions ? sum((each - finest) * vector(&Extrapolation::rough_weights)) : b_.number(0)});
    }
    return {changes, reduce_lanes(b_.slice(ends.back(), sequences - fine_sequences, fine_sequences), greater)};
}

/// An ensemble is bound by throughput, and fills its lanes with cases. So do arrays, with their elements.
Extrapolator::Result Extrapolator::sequences_in_turn(const std::vector<Value>& from, Value span) {
    const auto zeros = [&](bool is_used) {
        std::vector<Value> values(program_.end.size(), b_.number(0));
        for (std::size_t i = 0; is_used && i < values.size(); ++i)
            if (const expr::Length length = system_.graph[program_.end[i]].length; length > 1)
                copy_into(values[i] = b_.array(length), b_.number(0));
        return values;
    };
    const std::vector<Value> start = zeros(true);
    const Variables finest{start, cases_};
    const Variables corrections{start, cases_};
    const Variables errors{start, cases_};
    const Variables rough_errors{program_.has_transitions ? start : zeros(false), cases_};
    const Variable strain{b_.spread(b_.number(0), cases_)};
    b_.count(b_.integer(0), b_.integer(sequences), 1, [&](Value turn) {
        const Value sequence = b_.integer(sequences - 1) - turn;
        const auto own = [&](auto member) { return b_.advance(column(member), sequence); };
        const Value h = span * b_.load(own(&Extrapolation::fractions), 0);
        const auto begin_round = [&](Emitter& pass, Value round, Value time_places) {
            pass.bind(system_.t, from[0] + h * round);
            pass.bind(program_.drift, h);
            forcing_.bind(pass, b_.reinterpret(b_.load(time_places, 0)) * b_.integer(cases_), cases_);
        };
        const std::vector<Value> each =
            increments(from, h, b_.load(own(&Extrapolation::counts), 0), own(&Extrapolation::time_places), begin_round);
        strain.set(select(turn < b_.integer(fine_sequences), greater(strain.get(), each.back()), strain.get()));
        b_.when(turn == b_.integer(0), [&] { finest.set(each); });
        const auto accumulate = [&](const Variables& sums, Value weight) {
            std::vector<Value> values = sums.get();
            const std::vector<Value> base = finest.get();
            const auto add = [&](std::span<const Value> terms) {
                return std::vector{fma(terms[0] - terms[1], weight, terms[2])};
            };
            for (std::size_t i = 0; i < values.size(); ++i)
                values[i] = elementwise({each[i], base[i], values[i]}, add, {values[i]}).front();
            sums.set(values);
        };
        accumulate(corrections, b_.load(own(&Extrapolation::weights), 0));
        accumulate(errors, b_.load(own(&Extrapolation::error_weights), 0));
        if (program_.has_transitions) accumulate(rough_errors, b_.load(own(&Extrapolation::rough_weights), 0));
    });
    const std::array parts{finest.get(), corrections.get(), errors.get(), rough_errors.get()};
    std::vector<Change> changes;
    changes.reserve(start.size());
    for (std::size_t i = 0; i < start.size(); ++i)
        changes.push_back({parts[0][i], parts[1][i], parts[2][i], parts[3][i]});
    return {changes, strain.get()};
}

std::vector<Value> Extrapolator::increments(const std::vector<Value>& from, Value h, Value rounds, Value time_places,
                                            const Round& begin_round) {
    Emitter step = outer_.inner(0);
    step.bind(system_.point(), from);
    step.bind(program_.base, std::span{from}.first(program_.base.size()));
    step.bind(program_.k, b_.number(0.5) * h);
    step.hoist(program_.pass(), expr::role::parameter | expr::role::step);
    Emitter first = step.inner(0);
    first.bind(program_.drift, h);
    const Variables carry{first.numbers(program_.start), h.width()};
    const Variable round{b_.number(1)};
    const Variable places{time_places};
    std::optional<Emitter> pass;
    b_.loop([&] {
        pass.emplace(step.inner(0));
        begin_round(*pass, round.get(), places.get());
        pass->bind(program_.carry, carry.get());
        emit_newton(program_, *pass, b_.get(&AdaptiveFrame::rescuer), h.width());
        if (system_.graph.has_arrays()) pass->hoist(program_.results(), static_cast<expr::Roles>(~0U));
        const std::vector<Value> next = pass->numbers(program_.next, carry.rooms());
        b_.leave_if(round.get() == rounds, Odds::even);
        carry.set(next);
        round.set(round.get() + b_.number(1));
        places.set(b_.advance(places.get(), b_.integer(sequences)));
    });
    // The loop has one exit, so the values of its last pass are still at hand.
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access)
    std::vector<Value> results = pass->numbers(expr::join({program_.end, {&program_.strain, 1}}));
    for (Value& result : results) result = b_.spread(result, h.width());
    return results;
}

} // namespace xddot::jit
