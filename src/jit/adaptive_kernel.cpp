#include "derive/strain.hpp"
#include "jit/array_values.hpp"
#include "jit/extrapolator.hpp"
#include "jit/kernels.hpp"
#include "jit/projection.hpp"

#include <bit>
#include <limits>

namespace xddot::jit {
namespace {

// The step control works on logarithms, for which the bits of a double stand in: pow would cost a tenth of a step.
constexpr std::int64_t log_of(double factor) {
    return std::bit_cast<std::int64_t>(factor) - std::bit_cast<std::int64_t>(1.0);
}
/// At order 16, a step of this share of the longest allowed has a twentieth of the error, and is seldom rejected.
constexpr std::int64_t log_safety = log_of(0.82);
/// One error estimate is not trusted to change the step by more than these factors.
constexpr std::int64_t log_least = log_of(0.125);
constexpr std::int64_t log_most = log_of(4);

/// Beyond this many damping times the sequences agree with each other but not with the truth.
constexpr double most_damping_times = 6;

/// Beside a root the error is up to some hundred times its estimate, which may also be small by chance.
constexpr double singular_margin = 1000;
/// The squared error that stands for a step without a usable estimate. The next try is a sixth as long.
constexpr double failed = 1e20;
/// And for one that is too long for a feature. The next try is half as long.
constexpr double too_long = 3e6;
/// A rejected step that is good to this share still tells the size of a state that has not moved before.
constexpr double telling_error = 0.01;
/// Ahead of a wave in a lattice, values of 1e-100 grow faster than any step can follow, and matter to nobody. Each
/// has at least this share of the scale of the largest.
constexpr double least_share_of_lattice = 1e-3;

/// The step control. Each lane of an ensemble keeps a step of its own.
class AdaptiveKernel {
    using Frame = AdaptiveFrame;

public:
    AdaptiveKernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases)
        : program_(program), system_(program.piecewise.system), cases_(cases), outer_(b_, system_.graph, target) {
        if (system_.graph.has_arrays()) b_.begin_arrays(b_.get(&Frame::workspace), target.width);
    }

    Module build() {
        outer_.inline_sinusoids(program_.pass());
        cases_.bind_inputs(outer_, program_, b_.get(&Frame::inputs));
        outer_.hoist(expr::join({program_.pass(), program_.accelerations, program_.damping, {&program_.quiet, 1}}),
                     expr::role::parameter);
        b_.count(b_.integer(0), b_.get(&Frame::attempts), 1, [&](Value) { attempt_step(); });
        set(Frame::span, span_.get());
        return b_.finish();
    }

private:
    struct Trial {
        std::vector<Value> point;
        // For each pack:
        std::vector<Value> ends;
        std::vector<Value> lost;
        std::vector<Value> sizes; ///< What the tolerance is relative to.
        std::vector<Value> errors;

        Value error; ///< Squared, in tolerances.
        Value damping;
    };

    [[nodiscard]] Value get(Frame::Slot slot) const { return cases_.load(state_, slot); }
    void set(Frame::Slot slot, Value value) const { cases_.store(state_, slot, value); }
    [[nodiscard]] std::vector<Value> load(Places places, std::span<const expr::NodeId> like) const {
        return cases_.load(state_, places.first(), system_.graph, like);
    }
    [[nodiscard]] Value load(Places places, const Pack& pack) const {
        return pack.load(cases_, state_, places.first(), system_.graph);
    }
    [[nodiscard]] Places moving_in(Places point) const { return {point[StateLayout::time + 1], arrays_.lost.size()}; }
    /// An array has been changed where it stands.
    void set_scale(const Pack& pack, Value scale, Value before) const {
        if (scale.raw != before.raw) pack.store(cases_, state_, arrays_.scales.first(), scale);
    }

    void attempt_step() {
        keep_previous();
        // Arrays are read where they stand, and the point will change.
        const Places start = system_.graph.has_arrays() ? arrays_.previous : arrays_.point;
        const std::vector<Value> from = load(start, system_.point());
        const Value t = from[0];
        const Value to = end_of_step(t);
        const Value span = to - t;
        Trial trial = try_step(from, moving_in(start), to);
        const Value good = trial.error <= b_.number(1);
        const Value next_span = choose_span(span, trial, good);

        accept_where(good, trial, span);
        b_.when(b_.any(!good), [&] { take_first_scales(trial); }, Odds::rare);
        set(Frame::steps, get(Frame::steps) + b_.to_number(good));
        set(Frame::rejected, get(Frame::rejected) + b_.to_number(!good));

        const Value arrived = good & (to == get(Frame::end));
        const Value due =
            arrived |
            (good & (((to - get(Frame::pause)) * span >= b_.number(0)) | (get(Frame::steps) >= get(Frame::quota))));
        const Value smallest = abs(t) * b_.number(Frame::least_span_by_time) + b_.number(Frame::least_span);
        Value outcome = select(due | (abs(next_span) < smallest), b_.number(Frame::due), b_.number(Frame::running));
        if (!program_.piecewise.surfaces.empty())
            outcome = select(good & !(quiet(from, span) & quiet(trial.point, -span)), b_.number(Frame::near_surface),
                             outcome);
        set(Frame::outcome, outcome);
        b_.leave_if(b_.any(outcome != b_.number(Frame::running)));
    }

    /// One trajectory branches, so that what follows need not wait for the test. An ensemble selects.
    Value unless(Value is_exception, Value usual, const std::function<Value()>& exception) {
        if (cases_.width > 1) return select(is_exception, exception(), usual);
        const Variable value{usual};
        b_.when(is_exception, [&] { value.set(exception()); }, Odds::seldom);
        return value.get();
    }

    /// A step that would nearly reach the end goes all the way, and leaves no sliver.
    Value end_of_step(Value t) {
        const Value arrives = abs(span_.get()) * b_.number(1.01) >= abs(get(Frame::end) - t);
        return unless(arrives, t + span_.get(), [&] { return get(Frame::end); });
    }

    void keep_previous() {
        const auto whole = [&](Places places) {
            return array_at(state_, places.first() * cases_.width,
                            static_cast<std::int64_t>(places.size() * cases_.width));
        };
        // A call would cost a small system a twentieth of its step.
        constexpr std::size_t most_copied_singly = 16;
        if (arrays_.point.size() > most_copied_singly) copy_into(whole(arrays_.previous), whole(arrays_.point));
        else cases_.store(state_, arrays_.previous.first(), cases_.load(state_, arrays_.point));
    }

    /// One trajectory branches, so that its next step need not wait for the error. An ensemble selects.
    void accept_where(Value good, const Trial& trial, Value span) {
        const auto accept = [&] {
            const auto put = [&](std::size_t slot, Value value) {
                if (cases_.width > 1) cases_.store(state_, slot, select(good, value, cases_.load(state_, slot)));
                else if (value.is_array()) cases_.store(state_, slot, value);
                else b_.store(state_, slot, value);
            };
            put(Frame::last_span, span);
            put(Frame::last_error, noticeable(trial.error));
            put(arrays_.point[StateLayout::time], trial.point[StateLayout::time]);
            for (std::size_t i = 0; i < packs_.size(); ++i) {
                put(moving_in(arrays_.point)[packs_[i].offset], trial.ends[i]);
                put(arrays_.lost[packs_[i].offset], trial.lost[i]);
            }
            std::size_t slot = arrays_.point[system_.layout().accelerations().first()];
            for (const Value a : layout_.accelerations().of(trial.point))
                put(std::exchange(slot, slot + static_cast<std::size_t>(a.length)), a);
        };
        if (cases_.width > 1) accept();
        else b_.when(good, accept, Odds::usual);
    }

    Trial try_step(const std::vector<Value>& from, Places starts, Value to) {
        const auto [changes, strain] = extrapolator_.cross(from, load(arrays_.lost, moving_), to - from[0]);
        Trial trial{.point = {to}, .ends = {}, .lost = {}, .sizes = {}, .errors = {}, .error = {}, .damping = {}};
        for (std::size_t i = 0; i < packs_.size(); ++i) advance(packs_[i], load(starts, packs_[i]), changes[i], trial);
        for (const Value variable : layout_.variables().of(from)) trial.point.push_back(variable);
        // In a step that has grown into a pulse, the sequences do not converge yet, and one estimate in a hundred
        // is then 50 times too low. Two together are so once in a thousand.
        std::vector<std::vector<Value>> estimates{trial.errors};
        if (program_.has_features()) {
            estimates.emplace_back();
            for (const Extrapolator::Change& change : changes) estimates.back().push_back(change.rough_error);
        }
        std::optional<Value> off_manifold;
        if (!program_.manifold.projection.empty()) off_manifold = keep_to_manifold(trial, from, estimates);
        trial.error = squared_error(estimates, trial.sizes, off_manifold);
        if (program_.has_features())
            trial.error = unless(strain != b_.number(derive::resolved), trial.error,
                                 [&, worst = strain] { return with_strain(trial.error, worst, to - from[0]); });
        accelerate(trial);
        return trial;
    }

    /// Adds the pack to the trial. Its scale takes in the start.
    void advance(const Pack& pack, Value start, const Extrapolator::Change& change, Trial& trial) {
        const Value limit = largest_scale(pack);
        const auto step = [&](std::span<const Value> own) {
            const auto [first, base, finest, correction, lost, scale] =
                std::array{own[0], own[1], own[2], own[3], own[4], own[5]};
            const Value so_far = greater(abs(first), scale);
            // A base of its own has started from what was lost.
            const Value increment = (change.base ? finest : finest + lost) + correction;
            const Value end = base + increment;
            return std::vector{pack.decay == derive::Decay::alone ? scale : greater(lesser(so_far, limit), scale), end,
                               increment - (end - base), greater(abs(base + finest), so_far)};
        };
        const Value scale = load(arrays_.scales, pack);
        const std::vector<Value> results = elementwise(
            {start, change.base.value_or(start), change.finest, change.correction, load(arrays_.lost, pack), scale},
            step, {scale});
        set_scale(pack, results[0], scale);
        pack.append_members(trial.ends.emplace_back(results[1]), trial.point);
        trial.lost.push_back(results[2]);
        trial.sizes.push_back(results[3]);
        trial.errors.push_back(change.error);
    }

    /// In tolerances, on top of `sum`.
    Value squared_error(std::span<const std::vector<Value>> estimates, const std::vector<Value>& sizes,
                        std::optional<Value> sum) {
        const std::vector<Value> least_sizes = least_sizes_in_lattices(sizes);
        for (std::size_t i = 0; i < packs_.size(); ++i) {
            const Pack& pack = packs_[i];
            const auto squared = [&](std::span<const Value> own) {
                const Value error = estimates.size() > 1 ? greater(abs(own[1]), abs(own[0])) : own[0];
                const Value size = pack.lattice ? greater(own[2], least_sizes[*pack.lattice]) : own[2];
                const Value scaled = error * (inverse_tolerance_ / size);
                return std::vector{scaled * scaled};
            };
            // A family counts by its worst element, so that its size does not tighten the tolerance.
            const auto combine = [&](Value a, Value b) { return program_.is_rolled ? a + b : greater(a, b); };
            const Value square = pack.across(
                reduce({estimates.front()[i], estimates.back()[i], sizes[i]}, squared, combine), std::plus{});
            sum = sum ? *sum + square : square;
        }
        return sum.value_or(b_.number(0));
    }

    /// Completes the trial's point, and takes its damping.
    void accelerate(Trial& trial) {
        Emitter at_end = outer_.inner(0);
        at_end.bind(system_.time_and_state(), trial.point);
        Value finite = is_finite(trial.error);
        for (const Value a : at_end.numbers(program_.accelerations)) {
            trial.point.push_back(a);
            finite = finite & is_finite(a.is_array() ? magnitude_of(a) : a);
        }
        trial.error = unless(!finite, trial.error, [&] { return b_.number(failed); });
        trial.damping = b_.number(0);
        for (const expr::NodeId slope : program_.damping)
            if (system_.graph[slope].op != expr::Op::Number || system_.graph[slope].number != 0)
                trial.damping = greater(magnitude_of(at_end.number(slope)), trial.damping);
    }

    /// What is extrapolated is on the constraints only to within its error. The part of that which the projection
    /// removes hardly counts, and beside a singular position it is mostly round-off. Returns what to add to the squared
    /// error.
    Value keep_to_manifold(Trial& trial, const std::vector<Value>& from, std::span<std::vector<Value>> estimates) {
        // Its square is what the projection leaves.
        constexpr double least_normal_tolerance = 1e-7;
        // A step that ends ten times nearer to a singular position than it began is taken again, shorter. The next one
        // then leaps over that, where a start close by would have no digits.
        constexpr double most_worsening = 100;
        constexpr double harmless_condition = 1e3;
        const derive::Manifold& manifold = program_.manifold;
        project(program_, outer_, trial.point, cases_.width);
        std::ranges::copy(layout_.moving().of(trial.point), trial.ends.begin());
        Emitter at_end = outer_.inner(0);
        at_end.bind(system_.time_and_state(), trial.point);
        const Value normal_share = lesser(b_.get(&Frame::tolerance) / b_.number(least_normal_tolerance), b_.number(1));
        const Value condition = at_end.number(manifold.condition);
        for (std::vector<Value>& errors : estimates) {
            Emitter displaced = at_end.inner(0);
            displaced.bind(manifold.error, errors);
            const std::vector<Value> tangential = displaced.numbers(manifold.tangential);
            for (std::size_t i = 0; i < errors.size(); ++i)
                errors[i] = greater(abs(tangential[i]), normal_share * abs(errors[i]));
        }
        Emitter at_start = outer_.inner(0);
        at_start.bind(system_.point(), from);
        const Value limit =
            greater(at_start.number(manifold.condition) * b_.number(most_worsening), b_.number(harmless_condition));
        const Value is_too_near = (condition > limit) & (b_.get(&Frame::ignores_features) == b_.integer(0));
        return select(is_too_near, b_.number(too_long), b_.number(0));
    }

    /// For each lattice.
    std::vector<Value> least_sizes_in_lattices(const std::vector<Value>& sizes) {
        std::vector<Value> least(program_.lattices.size(), b_.number(0));
        for (std::size_t i = 0; i < packs_.size(); ++i)
            if (const auto lattice = packs_[i].lattice)
                least[*lattice] =
                    greater(sizes[i].is_array() ? magnitude_of(sizes[i]) : packs_[i].across(sizes[i], greater),
                            least[*lattice]);
        for (Value& most : least)
            most = lesser(most * b_.number(least_share_of_lattice), b_.get(&Frame::largest_scale));
        return least;
    }

    static Value magnitude_of(Value values) {
        return reduce({values}, [](std::span<const Value> own) { return std::vector{abs(own[0])}; }, greater);
    }

    Value largest_scale(const Pack& pack) {
        return b_.get(pack.decay == derive::Decay::none ? &Frame::largest_scale : &Frame::largest_decaying_scale);
    }

    Value with_strain(Value error, Value strain, Value span) {
        Value heeded = select(b_.get(&Frame::ignores_features) == b_.integer(0), strain, b_.number(0));
        if (system_.graph.has_arrays()) {
            const Value verdict = select(abs(span) > b_.get(&Frame::longest_near_switch), b_.number(derive::unresolved),
                                         b_.number(derive::singular));
            heeded = select(heeded == b_.number(derive::near_switch), verdict, heeded);
        }
        // No margin can take the error below round-off.
        const Value room = b_.get(&Frame::tolerance) / b_.number(std::numeric_limits<double>::epsilon());
        const Value margin = greater(lesser(room, b_.number(singular_margin)), b_.number(1));
        return fma(error, select(heeded == b_.number(derive::singular), margin * margin, b_.number(1)),
                   select(heeded == b_.number(derive::unresolved), b_.number(too_long), b_.number(0)));
    }

    /// A state that starts from 0 as t^1.5 has the same relative error in a step of any length, so it takes its scale
    /// from the first try.
    void take_first_scales(const Trial& trial) {
        for (std::size_t i = 0; i < packs_.size(); ++i) {
            if (packs_[i].decay == derive::Decay::alone) continue;
            const Value limit = largest_scale(packs_[i]);
            const auto take = [&](std::span<const Value> own) {
                const auto [value, error, scale] = std::array{own[0], own[1], own[2]};
                const Value size = lesser(abs(value), limit);
                const Value is_telling =
                    (scale == b_.number(Frame::no_scale)) & (abs(error) < b_.number(telling_error) * size);
                return std::vector{select(is_telling, greater(size, scale), scale)};
            };
            const Value scale = load(arrays_.scales, packs_[i]);
            set_scale(packs_[i], elementwise({trial.ends[i], trial.errors[i], scale}, take, {scale}).front(), scale);
        }
    }

    Value noticeable(Value error) { return greater(error, b_.number(1e-6)); }
    Value is_finite(Value value) { return abs(value) < b_.number(std::numeric_limits<double>::infinity()); }
    Value logarithm(Value positive) { return b_.reinterpret(positive) - b_.reinterpret(b_.number(1)); }
    /// The logarithm of the step's share in a squared error.
    Value root(Value log_error) {
        return (log_error >> b_.integer(16)) * b_.integer((1 << 16) / (2 * program_.method.estimate_order));
    }

    Value choose_span(Value span, const Trial& trial, Value good) {
        // Gustafsson's rule: where the steps have to shrink, as toward a close encounter, expect that to go on.
        const Value trend = logarithm(abs(span)) - logarithm(abs(get(Frame::last_span))) +
                            root(logarithm(get(Frame::last_error)) - logarithm(noticeable(trial.error)));
        const Value by_error = b_.integer(log_safety) - root(logarithm(trial.error));
        const Value lacks_trend = (!good) | (get(Frame::last_span) == b_.number(0));
        const Value wanted = unless(lacks_trend, by_error + lesser(trend, b_.integer(0)), [&] { return by_error; });
        // An infinite slope is a root's, as where a tank has run dry.
        const Value stable = select(good & is_finite(trial.damping),
                                    b_.number(most_damping_times) / (abs(span) * trial.damping), b_.number(4));
        const Value limited =
            greater(lesser(wanted, lesser(logarithm(stable), b_.integer(log_most))), b_.integer(log_least));
        const Value change = unless(limited != wanted, wanted, [&] { return limited; });
        const Value factor = b_.reinterpret(change + b_.reinterpret(b_.number(1)));
        const Value next = program_.method.is_stiff ? span * factor : dividing_evenly(span, factor);
        span_.set(next);
        return next;
    }

    /// The product, cut to a number of ten bits times one that every count divides. The times within the span are then
    /// exact, where extrapolation would amplify their rounding.
    Value dividing_evenly(Value span, Value factor) {
        constexpr std::int64_t ten_bits = -(std::int64_t{1} << 43);
        const Value part =
            b_.reinterpret(span * b_.number(1 / Extrapolation::odd_multiple) * factor) & b_.integer(ten_bits);
        return b_.number(Extrapolation::odd_multiple) * b_.reinterpret(part);
    }

    Value quiet(const std::vector<Value>& point, Value span) {
        Emitter at_point = outer_.inner(0);
        at_point.bind(system_.point(), point);
        at_point.bind(program_.span, span);
        return at_point.truth(program_.quiet);
    }

    const derive::StepProgram& program_;
    const model::System& system_;
    const CaseLanes& cases_;
    StateLayout layout_ = system_.layout_of_symbols();
    expr::Nodes moving_ = expr::join({system_.x, system_.v});
    Frame::Arrays arrays_{system_.layout()};
    Builder b_;
    Emitter outer_;
    std::vector<Pack> packs_ = packs_of(program_, outer_.target(), cases_.width);
    Extrapolator extrapolator_{program_, outer_, packs_, cases_.width};
    Value state_ = b_.get(&Frame::state);
    Variable span_{get(Frame::span)}; ///< Each step waits for it, so it stays in a register.
    Value inverse_tolerance_ = b_.number(1) / b_.get(&Frame::tolerance);
};

} // namespace

Module adaptive_kernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases) {
    return AdaptiveKernel{program, target, cases}.build();
}

} // namespace xddot::jit
