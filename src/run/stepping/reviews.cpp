// What the adaptive driver does about steps that are shorter than the motion calls for.
#include "run/stepping/adaptive.hpp"

#include "run/stepping/planar_slip.hpp"
#include "run/stepping/stiffness.hpp"

namespace xddot::run {
namespace {

// Reviews come at doubling intervals, in steps. The first is late enough to cost a short run nothing.
constexpr std::int64_t first_review = 96;
constexpr std::int64_t soonest_review = 12;
constexpr std::int64_t longest_between_reviews = 2048;
constexpr std::int64_t longest_in_noise = 64;
constexpr std::int64_t between_stiff_reviews = 48;
/// The fastest mode holds the steps back if they are longer than this share of its time. Once the stiff method's own
/// steps are shorter than that time, the explicit method's will be longer.
constexpr double least_stiff_step = 0.1;
/// The stiff method is compiled only if so many explicit steps lie ahead. Up to some thousands of operations that takes
/// hundredths of a second. Each further one takes as long as it would to run in about 5,000 steps, which must be saved.
constexpr double steps_worth_compiling = 500;
constexpr double trifling_operations = 3000;
constexpr double steps_to_compile_in = 5000;
/// Without it, a run that needs fewer steps than this, some seconds' worth, is left to finish.
constexpr double tolerable_steps = 2e7;

} // namespace

void AdaptiveDriver::begin_reviews() {
    stiff_code_ = nullptr;
    patience_ = soonest_review;
    schedule_review(first_review);
}

void AdaptiveDriver::schedule_review(std::int64_t steps) {
    review_interval_ = steps;
    next_review_ = run_.report.steps + steps;
    reviewed_time_ = run_.point[0];
}

/// Looks for what keeps the steps short, and changes the method or the scales to suit.
void AdaptiveDriver::review() {
    const double span = std::abs(state_[Frame::last_span]);
    const PointView before = arrays_.previous.of(state_);
    if (before[0] == run_.point[0]) return;
    if (is_stiff_) return review_stiff_steps(span);
    schedule_review(std::min(2 * review_interval_, scales_.are_raised() ? longest_in_noise : longest_between_reviews));
    const bool is_short = is_held_back(run_, scales_, before, run_.point);
    if (is_short && stop_planar_slips(run_, span)) restart(ordinary_span_);
    else if ((is_short || scales_.are_raised()) && scales_.allow_for_noise(span)) schedule_review(1);
    else if (is_short && span * spectral_radius(run_, scales_) > least_stiff_step) enter_stiff_method(span);
}

void AdaptiveDriver::review_stiff_steps(double span) {
    const double mean_span = std::abs(run_.point[0] - reviewed_time_) / static_cast<double>(review_interval_);
    if (std::max(span, mean_span) * spectral_radius(run_, scales_) < run_.kernel.price_of_stiff_step()) {
        patience_ *= 2;
        return leave_stiff_method();
    }
    patience_ = soonest_review;
    const bool is_noisy = (span < 2 * explicit_span_ || scales_.are_raised()) && scales_.allow_for_noise(span);
    schedule_review(is_noisy ? 1 : std::min(2 * review_interval_, between_stiff_reviews));
}

/// `span` is what the explicit method can do.
void AdaptiveDriver::enter_stiff_method(double span) {
    const double steps_left = std::abs(plan_.end - run_.point[0]) / span;
    if (stiff_code_ == nullptr) {
        if (steps_left < steps_worth_compiling) return;
        const Kernel& kernel = run_.kernel;
        const std::optional<std::int64_t> solve_cost = kernel.stiff->solve_cost(kernel.piecewise);
        const auto operations = static_cast<double>(kernel.cost + solve_cost.value_or(0));
        if (kernel.has_loops() ? steps_left < between_stiff_reviews * run_.kernel.price_of_stiff_step()
                               : steps_left * static_cast<double>(kernel.cost) <
                                     steps_to_compile_in * (operations - trifling_operations))
            return;
        const auto compile = [&](const jit::Patience& patience) {
            stiff_code_ = kernel.stiff->code(kernel.piecewise, patience);
        };
        if (solve_cost && !run_.await_compiler(compile)) return;
        if (stiff_code_ == nullptr && steps_left > tolerable_steps) run_.report.status = Status::stiff;
        if (stiff_code_ == nullptr) return;
    }
    is_stiff_ = true;
    explicit_span_ = span;
    state_[Frame::last_span] = 0;
    schedule_review(between_stiff_reviews);
}

void AdaptiveDriver::leave_stiff_method() {
    is_stiff_ = false;
    state_[Frame::last_span] = 0;
    schedule_review(patience_);
}

} // namespace xddot::run
