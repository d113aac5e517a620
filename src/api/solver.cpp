#include "api/access.hpp"
#include "api/compiled.hpp"
#include "api/request.hpp"
#include "api/row_store.hpp"
#include "explain/choice.hpp"
#include "explain/update.hpp"
#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot {

Solver::Solver(std::string_view statements) : Solver(Problem{statements}) {}

Solver::Solver(Problem problem)
    : problem_(std::move(problem)), compiled_(std::make_shared<Compiled>(ProblemAccess::model(problem_))) {}

void Solver::set_problem(Problem problem) {
    if (const model::Model& model = ProblemAccess::model(problem); !model::fits(compiled_->system, model))
        compiled_ = std::make_shared<Compiled>(model);
    problem_ = std::move(problem);
}

void Solver::set(std::string_view parameter, double value) {
    if (const Values known = problem_.parameters(); !known.contains(parameter)) {
        std::vector<std::string> names;
        for (const auto& entry : known) names.push_back(entry.first);
        throw InputError(fmt::format("'{}' is not a parameter of this problem{}", parameter,
                                     parsing::did_you_mean(parameter, names)));
    }
    if (!std::isfinite(value)) throw InputError(fmt::format("{} must be finite, not {}", parameter, value));
    set_problem(problem_.with(fmt::format("{} = {}", parameter, value)));
}

Update Solver::update() const {
    return compiled_->update;
}

std::string Solver::explain(Listing listing, const Options& options) const {
    return explain(listing, options, {});
}

std::string Solver::explain(Listing listing, const Options& options, const ProgressCallback& on_progress) const {
    if (listing == Listing::derivation)
        return fmt::format("{}\n{}", xddot::explain::update(ProblemAccess::model(problem_)),
                           xddot::explain::choice(problem_.resolve(options)));
    if (listing == Listing::latex) return xddot::explain::update_in_latex(ProblemAccess::model(problem_));
    const Request request = Request::of(*this, options);
    try {
        return fmt::format("update: {}\n\n{}", to_string(update()),
                           request.solver.compiled_->listing_for(request, listing, on_progress));
    } catch (const jit::GaveUp&) {
        return {};
    }
}

std::vector<std::string> Solver::columns(const Options& options) const {
    return Request::of(*this, options).all_names();
}

std::int64_t Solver::case_count(const Options& options) const {
    return Request::of(*this, options).cases.count();
}

std::optional<double> Solver::row_count(const Options& options) const {
    return Request::of(*this, options).row_count();
}

Report Solver::stream(const Options& options, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    const Request request = Request::of(*this, options);
    Solution outcome;
    outcome.report_ = request.run(on_rows, on_progress);
    if (run::is_failure(outcome.report_.status)) throw RunError(request.describe_failure(outcome.report_), outcome);
    return std::move(outcome.report_);
}

Solution Solver::solve(const Options& options, const ProgressCallback& on_progress) const {
    const Request request = Request::of(*this, options);
    Solution solution;
    solution.names_ = request.all_names();
    for (std::size_t i = 0; i < request.options.cases.size(); ++i)
        if (const auto& labels = request.options.cases[i].labels; !labels.empty()) solution.labels_[1 + i] = labels;
    auto& columns = solution.columns_;
    columns.resize(solution.names_.size());
    if (const auto rows = request.row_count(); rows && std::ranges::none_of(request.model.events, &model::Event::stops))
        row_store::reserve(columns, *rows);
    solution.report_ = request.run([&](const Rows& rows) { row_store::append(columns, rows); }, on_progress);
    if (!run::is_failure(solution.report_.status)) return solution;
    const std::string message = request.describe_failure(solution.report_);
    throw RunError(message, std::move(solution));
}

} // namespace xddot
