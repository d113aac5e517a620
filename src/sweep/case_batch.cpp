#include "sweep/case_batch.hpp"

#include <cmath>

namespace xddot::sweep {
namespace {

constexpr auto is_not_finite = [](double value) { return !std::isfinite(value); };

} // namespace

void CaseBatch::begin(std::int64_t first, std::size_t count) {
    const model::StateLayout& layout = kernel_.layout;
    const model::ValueLayout& places = task_.cases->layout();
    task_.cases->fill(first, count, values_);
    starts_.reset(layout.size() + kernel_.piecewise.system.parameters.size(), count);
    for (const std::size_t place : layout.state()) std::ranges::fill(starts_[place], 0);
    std::ranges::fill(starts_[model::StateLayout::time], task_.plan.start);
    for (std::size_t i = 0; i < places.state.size(); ++i)
        expr::copy_column(values_.values[places.state[i]], starts_[kernel_.reported[i]]);
    for (const std::size_t i : places.parameters) expr::copy_column(values_.values[i], starts_[layout.size() + i]);
    std::ranges::fill(starts_[starts_.size() - 1], task_.plan.origin);
    kernel_.accelerations.evaluate(starts_, accelerations_);
    for (std::size_t i = 0; i < accelerations_.size(); ++i)
        expr::copy_column(accelerations_[i], starts_[layout.accelerations()[i]]);
    kernel_.damping.evaluate(starts_, damping_);

    first_ = first;
    is_plain_.assign(count, 1);
    leave_to_driver(starts_, is_not_finite);
    ends_.reset(layout.size(), count);
    steps_.resize(count, {task_.plan.whole_steps, 0});
}

void CaseBatch::finish(CaseBlock& block, std::vector<std::int64_t>& left) {
    leave_to_driver(ends_, is_not_finite);
    complete_rows();
    for (std::size_t member = 0; member < size();) {
        const std::span rest = plain_marks().subspan(member);
        const auto good = static_cast<std::size_t>(std::ranges::find(rest, 0) - rest.begin());
        if (good > 0) hand_over({member, good}, block);
        else left.push_back(first_ + static_cast<std::int64_t>(member));
        member += std::max<std::size_t>(good, 1);
    }
}

void CaseBatch::complete_rows() {
    rows_.reset(task_.width, size());
    std::ranges::fill(rows_[0], task_.plan.clock(task_.plan.end));
    for (std::size_t i = 0; i < kernel_.reported.size(); ++i)
        expr::copy_column(ends_[kernel_.reported[i]], rows_[1 + i]);
    if (task_.columns == nullptr) return;
    std::vector<double> row(rows_.size());
    std::vector<double> parameters;
    for (std::size_t member = 0; member < rows_.length(); ++member) {
        if (is_plain_[member] == 0) continue;
        parameters.clear();
        for (std::size_t i = task_.cases->layout().state.past(); i < values_.values.size(); ++i)
            parameters.push_back(values_.values[i][member]);
        for (std::size_t i = 0; i <= kernel_.reported.size(); ++i) row[i] = rows_[i][member];
        task_.columns->fill(*task_.column_code, parameters, row, row.size(), task_.plan, workspace_);
        for (std::size_t i = 0; i < row.size(); ++i) rows_[i][member] = row[i];
    }
}

void CaseBatch::hand_over(model::Places members, CaseBlock& block) const {
    const run::Plan& plan = task_.plan;
    std::vector<const double*> columns;
    columns.reserve(values_.varied.size() + task_.width_handed_on());
    for (std::size_t i = 0; i < values_.varied.size(); ++i) columns.push_back(&values_.varied[i][members.first()]);
    for (std::size_t i = 0; i < task_.width_handed_on(); ++i)
        columns.push_back(&rows_[task_.kept.empty() ? i : task_.kept[i]][members.first()]);
    const std::int64_t first = first_ + static_cast<std::int64_t>(members.first());
    block.add_good_cases(first, members.size(), columns);

    Report report{.t = plan.clock(plan.end), .state = {}, .dt = std::abs(plan.step), .warnings = {}};
    report.method = plan.reported_method();
    report.tol = plan.tolerance;
    for (std::size_t i = 0; i < kernel_.own_columns; ++i) report.state.push_back(rows_[1 + i][members.past() - 1]);
    report.cases = std::ssize(members);
    report.reported_case = first + report.cases - 1;
    for (const auto& [taken, rejected] : members.of(steps_)) {
        report.steps += taken;
        report.rejected_steps += rejected;
    }
    block.finish_case(report);
}

} // namespace xddot::sweep
