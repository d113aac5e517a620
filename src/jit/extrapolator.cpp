#include "jit/extrapolator.hpp"

#include "jit/array_values.hpp"
#include "jit/kernels.hpp"

namespace xddot::jit {
namespace {

constexpr unsigned sequences = Extrapolation::lanes;
/// The coarser ones stray too far to tell where the motion goes.
constexpr unsigned fine_sequences = 4;

/// An ensemble fills its lanes with cases, and arrays fill them with their elements. A small system waits on latency,
/// so all its sequences run at once. A larger one takes a register's worth at a time: the coarse ones then stop early,
/// and the code is shorter.
unsigned group_size_for(const derive::StepProgram& program, const Target& target, unsigned cases) {
    constexpr std::int64_t most_cost_at_once = 90;
    const model::System& system = program.piecewise.system;
    if (cases > 1 || system.graph.has_arrays()) return 1;
    // The midpoint rule has two short chains to a step, and is bound by their number.
    const bool is_midpoint = system.x.empty() && !program.method.is_stiff;
    return !is_midpoint && program.cost() <= most_cost_at_once ? sequences : target.width;
}

} // namespace

Extrapolator::Extrapolator(const derive::StepProgram& program, const Emitter& outer, std::span<const Pack> packs,
                           unsigned cases)
    : program_(program), system_(program.piecewise.system), outer_(outer), b_(outer.builder()), packs_(packs),
      cases_(cases), group_size_(group_size_for(program, outer.target(), cases)),
      forcing_(program, b_, Extrapolation::most_times * cases), table_(b_.get(&AdaptiveFrame::extrapolation)) {}

Extrapolator::Result Extrapolator::cross(const std::vector<Value>& from, std::span<const Value> lost, Value span) {
    fill_forcing(from[0], span);
    Emitter at_start = outer_.inner(0);
    at_start.bind(system_.point(), from);
    at_start.bind(program_.base, std::span{from}.first(program_.base.size()));
    at_start.bind(program_.base_lost, lost.first(program_.base_lost.size()));
    at_start.bind(program_.span, span);

    const std::size_t count = program_.end.size();
    const bool has_bases = program_.is_compensated();
    const Variables finest{zeros_like(expr::join({program_.end, program_.end_base})), cases_};
    std::vector columns{&Extrapolation::weights, &Extrapolation::error_weights};
    if (program_.has_features()) columns.push_back(&Extrapolation::rough_weights);
    const std::vector<Value> zeros = zeros_like(program_.end);
    std::vector<Variables> sums;
    while (sums.size() < columns.size()) sums.emplace_back(zeros, group_size_ * cases_);
    const Variable strain{b_.spread(b_.number(0), group_size_ * cases_)};

    const auto add_group = [&](Value taken) {
        const Value first = b_.integer(sequences - group_size_) - taken;
        const std::vector<Value> each = take_group(at_start, first);
        const Value is_fine = of_group(&Extrapolation::counts, first) >=
                              b_.load(b_.member(table_, &Extrapolation::counts), sequences - fine_sequences);
        if (program_.has_features()) strain.set(select(is_fine, greater(strain.get(), each.back()), strain.get()));
        b_.when(taken == b_.integer(0), [&] {
            std::vector<Value> last_lanes = each;
            for (Value& value : last_lanes) value = group_size_ > 1 ? b_.slice(value, group_size_ - 1, 1) : value;
            finest.set(last_lanes);
        });
        for (std::size_t column = 0; column < columns.size(); ++column)
            add_weighted(sums[column], of_group(columns[column], first), each, finest.get());
    };
    if (group_size_ == sequences) add_group(b_.integer(0));
    else b_.count(b_.integer(0), b_.integer(sequences), group_size_, add_group);

    std::vector<std::vector<Value>> terms(sums.size());
    std::ranges::transform(sums, terms.begin(), &Variables::get);
    const std::vector<Value> of_finest = finest.get();
    Result result{{}, group_size_ > 1 ? reduce_lanes(strain.get(), greater) : strain.get()};
    for (const Pack& pack : packs_) {
        const auto total = [&](std::size_t column) {
            return group_size_ > 1 ? pack.sum_lanes(terms[column]) : terms[column][pack.first];
        };
        result.changes.push_back(
            {has_bases ? std::optional{pack.gather(std::span{of_finest}.subspan(count))} : std::nullopt,
             pack.gather(of_finest), total(0), total(1), program_.has_features() ? total(2) : b_.number(0)});
    }
    return result;
}

void Extrapolator::fill_forcing(Value start, Value span) const {
    const unsigned width = cases_ == 1 ? sequences : cases_;
    const Value time_count = b_.load_integer(b_.member(table_, &Extrapolation::time_count), 0);
    forcing_.fill(outer_, b_.integer(0), time_count * b_.integer(cases_), width, [&](Emitter& ahead, Value place) {
        const Value times = b_.member(table_, &Extrapolation::times);
        const Value fractions = b_.load(b_.advance(times, place / b_.integer(cases_)), 0, width / cases_);
        ahead.bind(system_.t, start + span * fractions);
    });
}

// The weights are large and sum to 1, so they are applied to the small differences alone.
void Extrapolator::add_weighted(const Variables& sums, Value weights, const std::vector<Value>& each,
                                const std::vector<Value>& finest) const {
    const bool has_bases = program_.is_compensated();
    const auto add = [&](std::span<const Value> own) {
        const Value difference = has_bases ? (own[3] - own[4]) + (own[1] - own[2]) : own[1] - own[2];
        return std::vector{group_size_ == sequences ? difference * weights : fma(difference, weights, own[0])};
    };
    std::vector<Value> values = sums.get();
    for (std::size_t i = 0; i < values.size(); ++i) {
        std::vector inputs{values[i], each[i], finest[i]};
        if (has_bases) inputs.insert(inputs.end(), {each[values.size() + i], finest[values.size() + i]});
        values[i] = elementwise(inputs, add, {values[i]}).front();
    }
    sums.set(values);
}

std::vector<Value> Extrapolator::take_group(const Emitter& at_start, Value first) {
    Emitter step = at_start.inner(0);
    const Value start = step.number(system_.t);
    const Value span = step.number(program_.span);
    const Value counts = of_group(&Extrapolation::counts, first);
    const Value fractions = of_group(&Extrapolation::fractions, first);
    const bool is_exact = program_.is_compensated();
    const Value h = is_exact ? span / counts : span * fractions;
    const Value rounds = b_.slice(counts, group_size_ - 1, 1);
    step.bind(program_.k, is_exact ? b_.number(0.5) * h : span * (b_.number(0.5) * fractions));
    step.hoist(program_.pass(), expr::role::parameter | expr::role::step);
    Emitter begin = step.inner(0);
    begin.bind(program_.drift, h);
    // A sequence alone takes no steps of size 0, so what follows from its step is the same in each round.
    if (group_size_ == 1) {
        step.bind(program_.drift, h);
        step.hoist(program_.pass(), derive::coefficients);
    }
    const Variables carry{begin.numbers(program_.start), h.width()};
    const Variable round{b_.number(1)};
    const Variable places{b_.advance(b_.member(table_, &Extrapolation::time_places), first)};
    std::optional<Emitter> pass;
    b_.loop([&] {
        pass.emplace(step.inner(0));
        pass->bind(system_.t, start + h * (group_size_ > 1 ? lesser(round.get(), counts) : round.get()));
        if (group_size_ > 1) pass->bind(program_.drift, select(round.get() < counts, h, b_.number(0)));
        bind_forcing(*pass, places.get());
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
    std::vector<Value> results = pass->numbers(expr::join({program_.end, program_.end_base, {&program_.strain, 1}}));
    for (Value& result : results) result = b_.spread(result, h.width());
    return results;
}

void Extrapolator::bind_forcing(Emitter& pass, Value time_places) const {
    if (forcing_.empty()) return;
    std::vector<Value> places(group_size_);
    for (unsigned lane = 0; lane < group_size_; ++lane) places[lane] = b_.load_integer(time_places, lane);
    if (cases_ > 1) forcing_.bind(pass, places.front() * b_.integer(cases_), cases_);
    else forcing_.bind(pass, places);
}

std::vector<Value> Extrapolator::zeros_like(std::span<const expr::NodeId> nodes) const {
    std::vector<Value> zeros(nodes.size(), b_.number(0));
    for (std::size_t i = 0; i < nodes.size(); ++i)
        if (const expr::Length length = system_.graph[nodes[i]].length; length > 1)
            copy_into(zeros[i] = b_.array(length), b_.number(0));
    return zeros;
}

} // namespace xddot::jit
