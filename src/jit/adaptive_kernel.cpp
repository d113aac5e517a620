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

/// The step control. It has no branches, so each lane of an ensemble keeps a step of its own.
class AdaptiveKernel {
    using Frame = AdaptiveFrame;

public:
    AdaptiveKernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases)
        : program_(program), system_(program.piecewise.system), cases_(cases), outer_(b_, system_.graph, target) {
        if (system_.graph.has_arrays()) b_.begin_arrays(b_.get(&Frame::workspace), target.width);
    }

    Module build() {
        cases_.bind_inputs(outer_, program_, b_.get(&Frame::inputs));
        outer_.hoist(expr::join({program_.pass(), program_.accelerations, program_.damping, {&program_.quiet, 1}}),
                     expr::role::parameter);
        b_.count(b_.integer(0), b_.get(&Frame::attempts), 1, [&](Value) { attempt_step(); });
        return b_.finish();
    }

private:
    struct Trial {
        std::vector<Value> point;
        std::vector<Value> lost;
        std::vector<Value> errors;
        Value error; ///< Squared, in tolerances.
        Value damping;
    };

    [[nodiscard]] Value get(Frame::Slot slot) const { return cases_.load(state_, slot); }
    void set(Frame::Slot slot, Value value) const { cases_.store(state_, slot, value); }
    void set_where(Value condition, std::size_t slot, std::span<const Value> values) {
        for (const Value value : values) {
            if (value.is_array()) b_.when(condition, [&] { cases_.store(state_, slot, value); });
            else cases_.store(state_, slot, select(condition, value, cases_.load(state_, slot)));
            slot += static_cast<std::size_t>(value.length);
        }
    }
    [[nodiscard]] std::vector<Value> load(Places places, std::span<const expr::NodeId> like) const {
        return cases_.load(state_, places.first(), system_.graph, like);
    }
    /// Those that are arrays have been changed where they stand.
    void set_scales(const std::vector<Value>& scales, std::span<const Value> before) const {
        std::size_t slot = arrays_.scales.first();
        for (std::size_t i = 0; i < scales.size(); slot += static_cast<std::size_t>(scales[i++].length))
            if (scales[i].raw != before[i].raw) cases_.store(state_, slot, scales[i]);
    }

    void attempt_step() {
        // Arrays are read where they stand, so they must stand aside first.
        const bool has_arrays = system_.graph.has_arrays();
        if (has_arrays) cases_.store(state_, arrays_.previous.first(), load(arrays_.point, system_.point()));
        const std::vector<Value> from = load(has_arrays ? arrays_.previous : arrays_.point, system_.point());
        const Value t = from[0];
        // A step that would nearly reach the end goes all the way, and leaves no sliver.
        const Value to = select(abs(get(Frame::span)) * b_.number(1.01) >= abs(get(Frame::end) - t), get(Frame::end),
                                t + get(Frame::span));
        const Value span = to - t;
        Trial trial = try_step(from, to);
        const Value good = trial.error <= b_.number(1);
        const Value next_span = choose_span(span, trial, good);

        if (!has_arrays) cases_.store(state_, arrays_.previous.first(), from);
        set_where(good, arrays_.point.first(), trial.point);
        set_where(good, arrays_.lost.first(), trial.lost);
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

    Trial try_step(const std::vector<Value>& from, Value to) {
        const auto [changes, strain] = extrapolator_.cross(from, to - from[0]);
        Trial trial{.point = {to},
                    .lost = load(arrays_.lost, moving_),
                    .errors = {},
                    .error = b_.number(0),
                    .damping = b_.number(0)};
        const std::vector<Value> sizes = sizes_of(from, changes);
        const std::vector<Value> least_sizes = least_sizes_in_lattices(sizes);
        for (std::size_t i = 0; i < changes.size(); ++i) {
            const auto advance = [](std::span<const Value> own) {
                const auto [start, finest, lost, correction] = std::array{own[0], own[1], own[2], own[3]};
                const Value change = (finest + lost) + correction;
                const Value end = start + change;
                return std::vector{end, change - (end - start)};
            };
            const auto advanced = elementwise(
                {from[layout_.moving()[i]], changes[i].finest, trial.lost[i], changes[i].correction}, advance);
            trial.point.push_back(advanced[0]);
            trial.lost[i] = advanced[1];
            trial.errors.push_back(changes[i].error);
        }
        for (const Value variable : layout_.variables().of(from)) trial.point.push_back(variable);
        // In a step that has grown into a pulse, the sequences do not converge yet, and one estimate in a hundred
        // is then 50 times too low. Two together are so once in a thousand.
        std::vector<std::vector<Value>> estimates{trial.errors};
        if (program_.has_transitions) {
            estimates.emplace_back();
            for (const Extrapolator::Change& change : changes) estimates.back().push_back(change.rough_error);
        }
        const bool is_constrained = !program_.manifold.projection.empty();
        if (is_constrained) trial.error = keep_to_manifold(trial, from, estimates);
        for (std::size_t i = 0; i < changes.size(); ++i) {
            // An array counts by its worst element, so that its size does not tighten the tolerance.
            const Value scaled = largest(
                {estimates[0][i], estimates.back()[i], sizes[i], least_sizes[i]}, [&](std::span<const Value> own) {
                    const Value error = estimates.size() > 1  ? greater(abs(own[1]), abs(own[0]))
                                        : sizes[i].is_array() ? abs(own[0])
                                                              : own[0];
                    return std::vector{error *
                                       (inverse_tolerance_ / (is_in_lattice(i) ? greater(own[2], own[3]) : own[2]))};
                });
            trial.error = i == 0 && !is_constrained ? scaled * scaled : fma(scaled, scaled, trial.error);
        }
        if (system_.graph[program_.strain].op != expr::Op::Number)
            trial.error = with_strain(trial.error, strain, to - from[0]);
        Emitter at_end = outer_.inner(0);
        at_end.bind(system_.time_and_state(), trial.point);
        Value finite = is_finite(trial.error);
        for (const Value a : at_end.numbers(program_.accelerations)) {
            trial.point.push_back(a);
            finite = finite & is_finite(a.is_array() ? magnitude_of(a) : a);
        }
        trial.error = select(finite, trial.error, b_.number(failed));
        for (const expr::NodeId slope : program_.damping)
            if (system_.graph[slope].op != expr::Op::Number || system_.graph[slope].number != 0)
                trial.damping = greater(magnitude_of(at_end.number(slope)), trial.damping);
        // An infinite slope is a root's, as where a tank has run dry.
        trial.damping = select(is_finite(trial.damping), trial.damping, b_.number(0));
        return trial;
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

    /// What the tolerance of each position and velocity is relative to. The scales take in the start.
    std::vector<Value> sizes_of(const std::vector<Value>& from, const std::vector<Extrapolator::Change>& changes) {
        const std::vector<Value> before = load(arrays_.scales, moving_);
        std::vector<Value> scales = before;
        std::vector<Value> sizes;
        for (std::size_t i = 0; i < scales.size(); ++i) {
            const Value limit = largest_scale(i);
            const auto take_in = [&](std::span<const Value> own) {
                const auto [start, change, scale] = std::array{own[0], own[1], own[2]};
                const Value so_far = greater(abs(start), scale);
                return std::vector{program_.decay[i] == derive::Decay::alone ? scale
                                                                             : greater(lesser(so_far, limit), scale),
                                   greater(abs(start + change), so_far)};
            };
            const auto results =
                elementwise({from[layout_.moving()[i]], changes[i].finest, scales[i]}, take_in, {scales[i]});
            scales[i] = results[0];
            sizes.push_back(results[1]);
        }
        set_scales(scales, before);
        return sizes;
    }

    std::vector<Value> least_sizes_in_lattices(const std::vector<Value>& sizes) {
        std::vector<Value> least(sizes.size(), b_.number(0));
        for (const std::vector<std::size_t>& members : program_.lattices) {
            Value most = b_.number(0);
            for (const std::size_t i : members)
                most = greater(sizes[i].is_array() ? magnitude_of(sizes[i]) : sizes[i], most);
            const Value own = lesser(most * b_.number(least_share_of_lattice), b_.get(&Frame::largest_scale));
            for (const std::size_t i : members) least[i] = own;
        }
        return least;
    }

    [[nodiscard]] bool is_in_lattice(std::size_t index) const {
        return std::ranges::any_of(program_.lattices,
                                   [&](const auto& members) { return std::ranges::count(members, index) > 0; });
    }

    static Value magnitude_of(Value values) {
        return largest({values}, [](std::span<const Value> own) { return std::vector{abs(own[0])}; });
    }

    Value largest_scale(std::size_t index) {
        return b_.get(program_.decay[index] == derive::Decay::none ? &Frame::largest_scale
                                                                   : &Frame::largest_decaying_scale);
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
        const Value margin = lesser(room, b_.number(singular_margin));
        return fma(error, select(heeded == b_.number(derive::singular), margin * margin, b_.number(1)),
                   select(heeded == b_.number(derive::unresolved), b_.number(too_long), b_.number(0)));
    }

    /// A state that starts from 0 as t^1.5 has the same relative error in a step of any length, so it takes its scale
    /// from the first try.
    void take_first_scales(const Trial& trial) {
        const std::vector<Value> before = load(arrays_.scales, moving_);
        std::vector<Value> scales = before;
        for (std::size_t i = 0; i < trial.errors.size(); ++i) {
            if (program_.decay[i] == derive::Decay::alone) continue;
            const Value limit = largest_scale(i);
            const auto take = [&](std::span<const Value> own) {
                const auto [value, error, scale] = std::array{own[0], own[1], own[2]};
                const Value size = lesser(abs(value), limit);
                const Value is_telling =
                    (scale == b_.number(Frame::no_scale)) & (abs(error) < b_.number(telling_error) * size);
                return std::vector{select(is_telling, greater(size, scale), scale)};
            };
            scales[i] =
                elementwise({trial.point[layout_.moving()[i]], trial.errors[i], scales[i]}, take, {scales[i]}).front();
        }
        set_scales(scales, before);
    }

    Value is_finite(Value value) { return abs(value) < b_.number(std::numeric_limits<double>::infinity()); }
    Value logarithm(Value positive) { return b_.reinterpret(positive) - b_.reinterpret(b_.number(1)); }
    /// The logarithm of the step's share in a squared error.
    Value root(Value log_error) {
        return (log_error >> b_.integer(16)) * b_.integer((1 << 16) / (2 * program_.method.estimate_order));
    }

    Value choose_span(Value span, const Trial& trial, Value good) {
        // Gustafsson's rule: where the steps have to shrink, as toward a close encounter, expect that to go on.
        const Value noticeable = greater(trial.error, b_.number(1e-6));
        const Value trend = logarithm(abs(span)) - logarithm(abs(get(Frame::last_span))) +
                            root(logarithm(get(Frame::last_error)) - logarithm(noticeable));
        Value change = b_.integer(log_safety) - root(logarithm(trial.error));
        change = change +
                 select(good & (get(Frame::last_span) != b_.number(0)), lesser(trend, b_.integer(0)), b_.integer(0));
        const Value stable = select(good, b_.number(most_damping_times) / (abs(span) * trial.damping), b_.number(4));
        change = greater(lesser(change, lesser(logarithm(stable), b_.integer(log_most))), b_.integer(log_least));
        const Value next = span * b_.reinterpret(change + b_.reinterpret(b_.number(1)));
        set(Frame::span, next);
        set_where(good, Frame::last_span, std::array{span, noticeable});
        return next;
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
    Extrapolator extrapolator_{program_, outer_, cases_.width};
    Value state_ = b_.get(&Frame::state);
    Value inverse_tolerance_ = b_.number(1) / b_.get(&Frame::tolerance);
};

} // namespace

Module adaptive_kernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases) {
    return AdaptiveKernel{program, target, cases}.build();
}

} // namespace xddot::jit
