#include "jit/forcing.hpp"
#include "jit/kernels.hpp"

namespace xddot::jit {
namespace {

namespace role = expr::role;

/// The forcing of this many Verlet steps is computed together. Blocks are counted from the start of the
/// run, so that where a call begins changes no bit.
constexpr std::int64_t forcing_block = 256;
/// Wider vectors slow the clock of some processors, and with it the steps.
constexpr unsigned widest_forcing = 4;

/// One loop, each pass of which is a Verlet step or a stage of a composition.
class FixedKernel {
    using Frame = FixedFrame;

public:
    FixedKernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases)
        : program_(program), cases_(cases), system_(program.piecewise.system),
          width_(std::min(target.width, widest_forcing)), outer_(b_, system_.graph, target) {
        if (system_.graph.has_arrays()) b_.begin_arrays(b_.get(&Frame::workspace), target.width);
    }

    Module build() {
        // One trajectory has no vectors to spill, and the library's are the more exact.
        if (cases_.width > 1 || system_.graph.has_arrays()) outer_.inline_sinusoids(program_.pass());
        cases_.bind_inputs(outer_, program_, b_.get(&Frame::inputs));
        outer_.bind(program_.span, h_);
        if (!composed_) bind_sizes(outer_, h_, h_);
        outer_.hoist(expr::join({program_.pass(), {&program_.quiet, 1}}), role::parameter | role::step);
        const Value fresh = cases_.load(state_, Frame::restart) != b_.number(0);
        b_.when(b_.any(fresh), [&] { restart(fresh); });

        const Value first_place = first_index_ & b_.integer(forcing_block - 1);
        const Value end_place = first_place + (last_index_ - first_index_);
        const Value first_needed =
            select(end_place > b_.integer(forcing_block), b_.integer(0), whole_vectors(first_place));
        const Oscillations oscillations{program_, outer_, forcing_block, width_, cases_};
        oscillations.tabulate(outer_, h_, first_needed, lesser(end_place, b_.integer(forcing_block)));
        const Variables carry{cases_.load(state_, arrays_.carry.first(), system_.graph, program_.carry)};
        const Variables last_point{watching_ ? load_point() : std::vector<Value>{}};
        const auto begin_pass = [&] {
            Emitter pass = outer_.inner(0);
            if (composed_) begin_stage(pass);
            else begin_verlet_step(pass, oscillations);
            pass.bind(program_.carry, carry.get());
            emit_newton(program_, pass, b_.get(&Frame::rescuer), cases_.width);
            return pass;
        };
        if (fills_registers()) {
            // The steps before the first row. LLVM would start on a row's work ahead of its branch, and spill for that.
            const Value before_row = row_index_.get() - one_;
            b_.when(first_index_ < before_row, [&] {
                b_.loop([&] {
                    carry.set(begin_pass().numbers(program_.next));
                    index_.set(index_.get() + one_);
                    b_.leave_if(index_.get() == before_row);
                });
            });
        }
        b_.loop([&] {
            Emitter pass = begin_pass();
            // Rows and the next drift share its sums.
            if (system_.graph.has_arrays()) pass.hoist(program_.results(), static_cast<expr::Roles>(~0U));
            // Rows come before the next drift, or they would keep the old carry in registers beside the new.
            if (composed_) end_stage(pass, last_point);
            else end_step(pass, last_point);
            const bool traces = cases_.width == 1 && !composed_;
            // One loop forms an array and its extremes.
            const bool fuses = traces && system_.graph.has_arrays();
            carry.set(
                pass.numbers(fuses ? expr::join({program_.next, program_.traced}) : program_.next, carry.rooms()));
            if (traces) leave_trace(pass);
            b_.leave_if(index_.get() == stop_index_.get());
        });
        cases_.store(state_, arrays_.carry.first(), carry.get());
        b_.set(&Frame::index, index_.get());
        return b_.finish();
    }

private:
    [[nodiscard]] bool fills_registers() const {
        return cases_.width > 4 * outer_.target().width && !composed_ && !watching_;
    }

    /// Never accumulated, and rounded as the driver rounds it.
    [[nodiscard]] Value time_at(Value steps) const { return origin_ + steps * h_; }

    std::vector<Value> load_point() {
        return cases_.load(state_, arrays_.point.first(), system_.graph, system_.point());
    }
    Value whole_vectors(Value place) { return place & b_.integer(-std::int64_t{width_}); }
    Value stage_count() { return b_.reinterpret(b_.load(b_.member(composition_, &Composition::count), 0)); }
    Value stage_size(Value stage) {
        return h_ * b_.load(b_.advance(b_.member(composition_, &Composition::sizes), stage), 0);
    }

    void bind_sizes(Emitter& region, Value size, Value next_size) {
        region.bind(program_.k, b_.number(0.5) * size);
        if (composed_) region.bind(program_.kick, b_.number(0.5) * (size + next_size));
        region.bind(program_.drift, next_size);
    }

    void restart(Value fresh) {
        Emitter region = outer_.inner(0);
        region.bind(system_.point(), load_point());
        if (composed_) bind_sizes(region, stage_size(b_.integer(0)), stage_size(b_.integer(0)));
        if (system_.graph.has_arrays()) return cases_.store(state_, arrays_.carry.first(), region, program_.start);
        std::size_t slot = arrays_.carry.first();
        for (const Value start : region.numbers(program_.start)) {
            cases_.store(state_, slot, select(fresh, start, cases_.load(state_, slot)));
            ++slot;
        }
    }

    void begin_verlet_step(Emitter& pass, const Oscillations& oscillations) {
        const Value next = index_.get() + one_;
        pass.bind(system_.t, time_at(b_.to_number(next)));
        if (forcing_.empty()) return;
        const Value place = index_.get() & b_.integer(forcing_block - 1);
        const auto fill = [&] {
            const Value start = index_.get() - place;
            const auto bind_oscillations = oscillations.after(outer_, time_at(b_.to_number(start)));
            forcing_.fill(outer_, whole_vectors(place), lesser(last_index_ - start, b_.integer(forcing_block)), width_,
                          [&](Emitter& ahead, Value first) {
                              ahead.bind(system_.t, time_at(counting_from(start + first + one_, width_)));
                              bind_oscillations(ahead, first);
                          });
        };
        b_.when((place == b_.integer(0)) | (index_.get() == first_index_), fill, Odds::rare);
        forcing_.bind(pass, place, 1);
    }

    void begin_stage(Emitter& pass) {
        const Value stage = stage_.get();
        const auto times = [&](Value first, unsigned width) {
            return time_at(b_.to_number(index_.get())) +
                   h_ * b_.load(b_.advance(b_.member(composition_, &Composition::ends), first), 0, width);
        };
        bind_sizes(pass, stage_size(stage), stage_size(stage + one_));
        pass.bind(system_.t, times(stage, 1));
        if (forcing_.empty()) return;
        b_.when(stage == b_.integer(0), [&] {
            forcing_.fill(outer_, b_.integer(0), stage_count(), width_,
                          [&](Emitter& ahead, Value first) { ahead.bind(system_.t, times(first, width_)); });
        });
        forcing_.bind(pass, stage, 1);
    }

    void end_stage(const Emitter& pass, const Variables& last_point) {
        stage_.set(stage_.get() + one_);
        b_.when(stage_.get() == stage_count(), [&] {
            stage_.set(b_.integer(0));
            end_step(pass, last_point);
        });
    }

    void end_step(const Emitter& pass, const Variables& last_point) {
        const Value index = index_.get() + one_;
        index_.set(index);
        Emitter at_end = pass.inner(0);
        if (cases_.width == 1 && composed_) leave_trace(at_end);
        if (watching_) {
            const std::span rooms = last_point.rooms();
            std::vector<Value> point = at_end.numbers(program_.end, rooms.subspan(rooms.empty() ? 0 : 1));
            point.insert(point.begin(), time_at(b_.to_number(index)));
            watch(point, last_point);
        }
        const auto write_row = [&] {
            cases_.store(row_.get(), 1, at_end, program_.end);
            cases_.store(row_.get(), 0, time_at(b_.to_number(index)));
            row_.set(
                b_.advance(row_.get(), b_.integer(static_cast<std::int64_t>(arrays_.point.size() * cases_.width))));
            row_index_.set(index + stride_);
        };
        b_.when(index == row_index_.get(), write_row, Odds::rare);
    }

    void leave_trace(Emitter& at_end) {
        cases_.store(trace_.get(), 0, at_end.numbers(program_.traced));
        trace_.set(b_.advance(trace_.get(), trace_stride_));
    }

    void watch(const std::vector<Value>& point, const Variables& last_point) {
        Emitter at_point = outer_.inner(0);
        at_point.bind(system_.point(), point);
        const Value near = !at_point.truth(program_.quiet);
        const auto leave = [&] {
            cases_.store(state_, arrays_.point.first(), last_point.get());
            cases_.store(row_.get(), 0, point);
            cases_.store(state_, Frame::near_surface, b_.to_number(near));
            stop_index_.set(index_.get());
        };
        b_.when(b_.any(near), leave, Odds::rare);
        last_point.set(point);
    }

    const derive::StepProgram& program_;
    const CaseLanes& cases_;
    const model::System& system_;
    unsigned width_;
    bool composed_ = program_.method.has_stages;
    bool watching_ = !program_.piecewise.surfaces.empty();
    Frame::Arrays arrays_{system_.layout(), program_.carry_size()};

    Builder b_;
    Emitter outer_;
    Forcing forcing_{program_, b_, composed_ ? Composition::capacity : forcing_block, cases_};
    Value state_ = b_.get(&Frame::state);
    Value one_ = b_.integer(1);
    Value origin_ = b_.get(&Frame::origin);
    Value h_ = b_.get(&Frame::step);
    Value composition_ = b_.get(&Frame::composition);
    Value stride_ = b_.get(&Frame::stride);
    Value first_index_ = b_.get(&Frame::index);
    Value last_index_ = first_index_ + stride_ * b_.get(&Frame::row_count);
    Value trace_stride_ = b_.get(&Frame::trace_stride);
    Variable trace_{b_.get(&Frame::trace)};
    Variable index_{first_index_};
    Variable stop_index_{last_index_};
    Variable stage_{b_.integer(0)};
    Variable row_{b_.get(&Frame::rows)};
    Variable row_index_{first_index_ + stride_};
};

} // namespace

Module fixed_kernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases) {
    return FixedKernel{program, target, cases}.build();
}

} // namespace xddot::jit
