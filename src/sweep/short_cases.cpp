#include "sweep/short_cases.hpp"

#include "run/stepping/fixed.hpp"

#include <cmath>

namespace xddot::sweep {
namespace {

using Frame = jit::FixedFrame;

/// The values of so many cases stay in the cache, and interpreting an operation costs little for each.
constexpr std::size_t groups_begun_at_once = 8;

constexpr auto is_finite = [](double value) { return std::isfinite(value); };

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
      guard_(kernel.program.newton) {}

void ShortCases::run(std::int64_t first, std::int64_t end, CaseBlock& block, std::vector<std::int64_t>& left) {
    const std::size_t width = kernel_.lanes.width;
    for (std::size_t count = 0; first < end && !crew_.cancelled; first += static_cast<std::int64_t>(count)) {
        count = std::min(groups_begun_at_once * width, static_cast<std::size_t>(end - first));
        begin(first, count);
        mark_plain_starts();
        rows_.reset(task_.width, count);
        for (std::size_t member = 0; member < count && !crew_.cancelled; member += width) take_steps(member, std::min(width, count - member));
        if (crew_.cancelled) return;
        complete_rows();
        for (std::size_t member = 0; member < count;) {
            const std::span rest = std::span{is_plain_}.subspan(member);
            const auto good = static_cast<std::size_t>(std::ranges::find(rest, 0) - rest.begin());
            if (good > 0) hand_over(first, {member, good}, block);
            else left.push_back(first + static_cast<std::int64_t>(member));
            member += std::max<std::size_t>(good, 1);
        }
    }
}

void ShortCases::begin(std::int64_t first, std::size_t count) {
    const model::StateLayout& layout = single_.layout;
    const model::ValueLayout& places = task_.cases->layout();
    task_.cases->fill(first, count, values_);
    starts_.reset(layout.size() + input_count_of(single_), count);
    for (const std::size_t place : layout.state()) std::ranges::fill(starts_[place], 0);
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

template <class Test> void ShortCases::require(std::size_t first, std::span<const double> values, Test test) {
    const std::span marks = std::span{is_plain_}.subspan(first);
    for (std::size_t i = 0; i < values.size(); ++i)
        if (!test(values[i])) marks[i] = 0;
}

void ShortCases::mark_plain_starts() {
    is_plain_.assign(starts_.length(), 1);
    for (std::size_t place = 0; place < single_.layout.size(); ++place) require(0, starts_[place], is_finite);
    // Stronger damping gets a warning.
    for (std::size_t i = 0; i < damping_.size(); ++i)
        require(0, damping_[i], [step = task_.plan.step](double slope) { return !(-slope * step > 1); });
}

void ShortCases::take_steps(std::size_t first, std::size_t count) {
    const std::span marks = std::span{is_plain_}.subspan(first, count);
    const auto model = std::ranges::find(marks, 1);
    if (model == marks.end()) return;
    // Lanes without a plain case shadow one.
    const bool are_all_plain = std::ranges::find(marks, 0) == marks.end();
    const auto seat = [&](std::span<const double> column, std::span<double> lanes) {
        std::ranges::copy(column.subspan(first, count), lanes.begin());
        for (std::size_t lane = are_all_plain ? count : 0; lane < lanes.size(); ++lane)
            if (lane >= count || marks[lane] == 0) lanes[lane] = lanes[static_cast<std::size_t>(model - marks.begin())];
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
    const auto end_at = [&](std::size_t place) { return ends_.slots({place, 1}).first(count); };
    for (std::size_t place = 0; place < size; ++place) require(first, end_at(place), is_finite);
    for (std::size_t i = 0; i < single_.reported.size(); ++i)
        std::ranges::copy(end_at(single_.reported[i]), rows_[1 + i].subspan(first).begin());
}

void ShortCases::complete_rows() {
    std::ranges::fill(rows_[0], task_.plan.clock(task_.plan.end));
    if (task_.columns == nullptr) return;
    std::vector<double> row(rows_.size());
    std::vector<double> parameters;
    for (std::size_t member = 0; member < rows_.length(); ++member) {
        if (is_plain_[member] == 0) continue;
        parameters.clear();
        for (std::size_t i = task_.cases->layout().state.past(); i < values_.values.size(); ++i)
            parameters.push_back(values_.values[i][member]);
        for (std::size_t i = 0; i <= single_.reported.size(); ++i) row[i] = rows_[i][member];
        task_.columns->fill(*task_.column_code, parameters, row, row.size(), task_.plan, workspace_);
        for (std::size_t i = 0; i < row.size(); ++i) rows_[i][member] = row[i];
    }
}

void ShortCases::hand_over(std::int64_t first, model::Places members, CaseBlock& block) const {
    const run::Plan& plan = task_.plan;
    std::vector<const double*> columns;
    for (std::size_t i = 0; i < values_.varied.size(); ++i) columns.push_back(&values_.varied[i][members.first()]);
    for (std::size_t i = 0; i < task_.width_handed_on(); ++i)
        columns.push_back(&rows_[task_.kept.empty() ? i : task_.kept[i]][members.first()]);
    first += static_cast<std::int64_t>(members.first());
    block.add_good_cases(first, members.size(), columns);

    Report report{.t = plan.clock(plan.end), .state = {}, .dt = std::abs(plan.step), .warnings = {}};
    for (std::size_t i = 0; i < single_.own_columns; ++i) report.state.push_back(rows_[1 + i][members.past() - 1]);
    report.cases = std::ssize(members);
    report.reported_case = first + report.cases - 1;
    report.steps = report.cases * plan.whole_steps;
    block.finish_case(report);
}

} // namespace xddot::sweep
