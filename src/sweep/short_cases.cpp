#include "sweep/short_cases.hpp"

#include "run/stepping/fixed.hpp"

#include <cmath>

namespace xddot::sweep {
namespace {

using Frame = jit::FixedFrame;

/// The values of so many cases stay in the cache, and interpreting an operation costs little for each.
constexpr std::size_t groups_begun_at_once = 8;

std::size_t input_count_of(const run::Kernel& kernel) {
    return kernel.piecewise.system.parameters.size();
}

} // namespace

bool ShortCases::can_take(const run::Task& task) {
    const run::Plan& plan = task.plan;
    if (plan.is_checked || !plan.method->has_even_times || plan.rows != run::Plan::Rows::last) return false;
    const run::Kernel& kernel = *task.kernel;
    const model::System& system = kernel.piecewise.system;
    return plan.whole_steps > 0 && plan.whole_steps <= run::batch_size(kernel, nullptr) && !plan.short_last_step &&
           kernel.surfaces.empty() && kernel.events.empty() && kernel.tangents.empty() && !system.mechanism &&
           !task.make_companion && task.cases->are_formulas();
}

ShortCases::ShortCases(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew)
    : task_(task), single_(*task.kernel), kernel_(kernel), crew_(crew),
      arrays_(single_.layout, kernel.program.carry_size()), inputs_(input_count_of(single_), kernel.lanes.width),
      states_(arrays_.state_size(), kernel.lanes.width), ends_(single_.layout.size(), kernel.lanes.width),
      guard_(kernel.program.newton), row_(task.width), kept_(task.kept.size()), varied_(task.cases->names().size()) {}

void ShortCases::run(std::int64_t first, std::int64_t end, CaseBlock& block, std::vector<std::int64_t>& left) {
    const run::Plan& plan = task_.plan;
    const std::size_t width = kernel_.lanes.width;
    Report report{.t = plan.clock(plan.end),
                  .state = std::vector<double>(single_.own_columns),
                  .dt = std::abs(plan.step),
                  .warnings = {}};
    for (std::size_t count = 0; first < end && !crew_.cancelled; first += static_cast<std::int64_t>(count)) {
        count = std::min(groups_begun_at_once * width, static_cast<std::size_t>(end - first));
        const auto index_of = [&](std::size_t member) { return first + static_cast<std::int64_t>(member); };
        begin(first, count);
        plain_.clear();
        for (std::size_t member = 0; member < count; ++member) {
            if (starts_plainly(member)) plain_.push_back(member);
            else left.push_back(index_of(member));
        }
        for (std::size_t done = 0; done < plain_.size(); done += width) {
            const std::span members = std::span{plain_}.subspan(done, std::min(width, plain_.size() - done));
            take_steps(members);
            for (std::size_t lane = 0; lane < members.size(); ++lane) {
                if (!write_row(lane, members[lane])) {
                    left.push_back(index_of(members[lane]));
                    continue;
                }
                block.add_rows(report.reported_case = index_of(members[lane]), varied_,
                               kept_.empty() ? Rows{row_, row_.size()} : Rows{kept_, kept_.size()});
                ++report.cases;
            }
        }
    }
    if (report.cases == 0) return;
    // It is that of the last case to get a row.
    std::copy_n(row_.begin() + 1, report.state.size(), report.state.begin());
    report.steps = report.cases * plan.whole_steps;
    block.finish_case(report);
}

void ShortCases::begin(std::int64_t first, std::size_t count) {
    const model::StateLayout& layout = single_.layout;
    const model::ValueLayout& places = task_.cases->layout();
    task_.cases->fill(first, count, values_);
    starts_.reset(layout.size() + input_count_of(single_), count);
    std::ranges::fill(starts_[model::StateLayout::time], task_.plan.start);
    for (std::size_t i = 0; i < places.state.size(); ++i)
        std::ranges::copy(values_.values[places.state[i]], starts_[single_.reported[i]].begin());
    for (const std::size_t i : places.parameters)
        std::ranges::copy(values_.values[i], starts_[layout.size() + i].begin());
    std::ranges::fill(starts_[starts_.size() - 1], task_.plan.origin);
    single_.accelerations.evaluate(starts_, accelerations_);
    for (std::size_t i = 0; i < accelerations_.size(); ++i)
        std::ranges::copy(accelerations_[i], starts_[layout.accelerations()[i]].begin());
    single_.damping.evaluate(starts_, damping_);
}

bool ShortCases::starts_plainly(std::size_t member) const {
    bool is_plain = true;
    for (std::size_t place = 0; place < single_.layout.size(); ++place)
        is_plain &= std::isfinite(starts_[place][member]);
    // Stronger damping gets a warning.
    for (std::size_t i = 0; i < damping_.size(); ++i) is_plain &= !(-damping_[i][member] * task_.plan.step > 1);
    return is_plain;
}

void ShortCases::take_steps(std::span<const std::size_t> members) {
    // Lanes that are left over shadow the last.
    const auto seat = [&](std::span<const double> column, std::span<double> lanes) {
        for (std::size_t lane = 0; lane < lanes.size(); ++lane)
            lanes[lane] = column[members[std::min(lane, members.size() - 1)]];
    };
    const std::size_t size = single_.layout.size();
    for (std::size_t place = 0; place < size; ++place) seat(starts_[place], states_.slots({arrays_.point[place], 1}));
    for (std::size_t place = size; place < starts_.size(); ++place)
        seat(starts_[place], inputs_.slots({place - size, 1}));
    std::ranges::fill(states_.slots({Frame::restart, 1}), 1);
    Frame frame{.inputs = inputs_.data(),
                .rescuer = &guard_,
                .origin = task_.plan.start,
                .step = task_.plan.step,
                .stride = task_.plan.whole_steps,
                .state = states_.data(),
                .rows = ends_.data()};
    kernel_.code(frame);
}

bool ShortCases::write_row(std::size_t lane, std::size_t member) {
    for (std::size_t place = 0; place < single_.layout.size(); ++place)
        if (!std::isfinite(ends_.at(place, lane))) return false;
    row_[0] = task_.plan.clock(task_.plan.end);
    for (std::size_t i = 0; i < single_.reported.size(); ++i) row_[1 + i] = ends_.at(single_.reported[i], lane);
    for (std::size_t i = 0; i < varied_.size(); ++i) varied_[i] = values_.varied[i][member];
    if (task_.columns != nullptr) {
        column_parameters_.clear();
        for (std::size_t i = task_.cases->layout().state.past(); i < values_.values.size(); ++i)
            column_parameters_.push_back(values_.values[i][member]);
        task_.columns->fill(*task_.column_code, column_parameters_, row_, row_.size(), task_.plan, workspace_);
    }
    for (std::size_t i = 0; i < kept_.size(); ++i) kept_[i] = row_[task_.kept[i]];
    return true;
}

} // namespace xddot::sweep
