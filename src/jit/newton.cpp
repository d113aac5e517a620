#include "jit/array_values.hpp"
#include "jit/kernels.hpp"

#include <cmath>

namespace xddot::jit {
namespace {

namespace role = expr::role;

/// A smooth force settles in one to four. More means a jump, which is the guard's work.
constexpr std::int64_t most_iterations = 7;

Rescuer* rescue(Rescuer* rescuer, std::size_t block, double* values, std::size_t width) {
    rescuer->rescue(block, values, width);
    return rescuer;
}

/// Hands the lanes that have not settled to the guard.
void emit_rescue(const derive::NewtonBlock& block, std::size_t index, Emitter cold, Value rescuer, const Variables& a,
                 const Variables& v, Value settled) {
    Builder& b = cold.builder();
    const unsigned width = settled.width();
    const derive::RescueLayout layout = block.guard.buffer();
    const Value buffer = b.buffer(layout.size() * width);
    const CaseLanes lanes{width, {}};
    lanes.store(buffer, layout.a.first(), a.get());
    lanes.store(buffer, layout.v.first(), v.get());
    lanes.store(buffer, layout.settled, b.to_number(settled));
    lanes.store(buffer, layout.inputs.first(), cold.numbers(block.guard_inputs));
    b.call("xddot.rescue", reinterpret_cast<const void*>(rescue),
           std::array{rescuer, b.integer(static_cast<std::int64_t>(index)), buffer, b.integer(width)});
    a.set(lanes.load(buffer, layout.a));
    v.set(lanes.load(buffer, layout.v));
}

Emitter trying(const derive::NewtonBlock& block, const Emitter& pass, const std::vector<Value>& trial) {
    Emitter region = pass.inner(role::acceleration);
    region.bind(block.a, trial);
    return region;
}

/// Returns which lanes have settled. Those that have keep their values, so their neighbours cannot change them.
Value emit_iterations(const derive::NewtonBlock& block, const Emitter& pass, const Variables& a, const Variables& v,
                      Value already) {
    Builder& b = pass.builder();
    const Variable settled{already};
    const Variable iterations{b.integer(1)};
    b.loop([&] {
        std::vector<Value> trial = a.get();
        Emitter region = trying(block, pass, trial);
        v.set(region.numbers(block.trial_v));
        settled.set(already | region.truth(block.settled));
        b.leave_if(b.all(settled.get()) | (iterations.get() == b.integer(most_iterations)), Odds::even);
        iterations.set(iterations.get() + b.integer(1));
        const std::vector<Value> improved = region.numbers(block.improved_a);
        for (std::size_t i = 0; i < trial.size(); ++i)
            trial[i] = already.width() == 1 ? improved[i] : select(settled.get(), trial[i], improved[i]);
        a.set(trial);
    });
    return settled.get();
}

void emit_block(const derive::NewtonBlock& block, std::size_t index, Emitter& pass, Value rescuer, unsigned width) {
    Builder& b = pass.builder();
    pass.hoist(block.iteration(), static_cast<expr::Roles>(~role::acceleration));
    // With a small step one iteration is enough, and the test that shows it is a branch that nothing waits for.
    const Variables a{trying(block, pass, pass.numbers(block.last_a)).numbers(block.improved_a), width};
    Emitter first = trying(block, pass, a.get());
    const Variables v{first.numbers(block.trial_v)};
    const Value at_once = b.spread(first.truth(block.settled_at_once), width);
    const auto go_on = [&] {
        const Value settled = emit_iterations(block, pass, a, v, at_once);
        b.when(!b.all(settled), [&] { emit_rescue(block, index, pass.inner(0), rescuer, a, v, settled); }, Odds::rare);
    };
    b.when(!b.all(at_once), go_on, Odds::even);
    pass.bind(block.a, a.get());
    pass.bind(block.v, v.get());
}

/// A lane that has settled keeps its values, so its neighbours cannot change them.
void emit_iteration(const derive::Iteration& iteration, Emitter& pass, unsigned width) {
    // Enough for an error that only halves each time, as it does at a singular position.
    constexpr std::int64_t most_rounds = 60;
    Builder& b = pass.builder();
    pass.hoist(iteration.body(), static_cast<expr::Roles>(~role::acceleration));
    const Variables values{pass.numbers(iteration.guess), width};
    const Variable settled{b.spread(b.number(0) != b.number(0), width)};
    b.count(b.integer(0), b.integer(most_rounds), 1, [&](Value) {
        const std::vector<Value> trial = values.get();
        Emitter region = pass.inner(role::acceleration);
        region.bind(iteration.trial, trial);
        std::vector<Value> improved = region.numbers(iteration.improved, values.rooms());
        for (std::size_t i = 0; width > 1 && i < trial.size(); ++i)
            improved[i] = select(settled.get(), trial[i], improved[i]);
        values.set(improved);
        settled.set(settled.get() | region.truth(iteration.settled));
        b.leave_if(b.all(settled.get()), Odds::even);
    });
    const std::vector<Value> last = values.get();
    for (std::size_t i = 0; i < iteration.results.size(); ++i)
        pass.bind(iteration.results[i], last[i].is_array() ? last[i] : select(settled.get(), last[i], b.number(NAN)));
    for (const Value result : last)
        if (result.is_array()) b.when(!settled.get(), [&] { copy_into(result, b.number(NAN)); }, Odds::rare);
}

} // namespace

void emit_newton(const derive::StepProgram& program, Emitter& pass, Value rescuer, unsigned width) {
    for (std::size_t i = 0; i < program.newton.size(); ++i) emit_block(program.newton[i], i, pass, rescuer, width);
    for (const derive::Iteration& iteration : program.iterations) emit_iteration(iteration, pass, width);
}

} // namespace xddot::jit
