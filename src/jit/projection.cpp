#include "jit/projection.hpp"

namespace xddot::jit {

// A lane that is there already stays as it is, so its neighbours cannot change it.
void project(const derive::StepProgram& program, const Emitter& outer, std::vector<Value>& point, unsigned width) {
    Builder& b = outer.builder();
    const model::System& system = program.piecewise.system;
    const std::span moving = system.layout().moving().of(point);
    const Variables state{moving, width};
    b.count(b.integer(0), b.integer(derive::projection_steps), 1, [&](Value) {
        std::ranges::copy(state.get(), moving.begin());
        Emitter at_point = outer.inner(0);
        at_point.bind(system.time_and_state(), point);
        std::vector<Value> moved = at_point.numbers(program.manifold.projection);
        Value rests = b.number(0) == b.number(0);
        for (std::size_t i = 0; i < moved.size(); ++i) {
            rests = rests & (moved[i] == b.number(0));
            moved[i] = moving[i] + moved[i];
        }
        state.set(moved);
        b.leave_if(b.all(rests), Odds::even);
    });
    std::ranges::copy(state.get(), moving.begin());
}

} // namespace xddot::jit
