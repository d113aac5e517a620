#include "api/access.hpp"
#include "derive/explain.hpp"
#include "run/extra_columns.hpp"
#include "run/failure.hpp"
#include "run/run.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <mutex>

namespace xddot {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

/// The state is not repeated when it is asked for again with `show`.
std::vector<std::string> extra_columns(const parsing::Model& model, const Options& options) {
    std::vector<std::string> extra = options.show;
    std::erase_if(extra, [&](const std::string& name) {
        return name == "t" || std::ranges::count(model.coordinates, name) > 0 || std::ranges::count(model.velocities, name) > 0;
    });
    return extra;
}

std::vector<std::string> column_names(const parsing::Model& model, const Options& options) {
    const std::vector<std::string> extra = extra_columns(model, options);
    std::vector<std::string> names{"t"};
    names.reserve(2 + 2 * model.coordinates.size() + extra.size());
    for (const auto* part : {&model.coordinates, &model.velocities, &extra}) names.insert(names.end(), part->begin(), part->end());
    if (options.events) names.emplace_back("event");
    return names;
}

run::Plan plan_for(const parsing::Model& model, const Options& options) {
    if (options.events && model.events.empty()) throw InputError("events asks for a row at each event, but the problem has no 'when' statement");
    return run::make_plan(options);
}

/// Half of the machine's memory, or of the process's limit.
double memory_for_rows() {
    static const double bytes = [] {
        rlimit limit{};
        getrlimit(RLIMIT_AS, &limit);
        return std::min(static_cast<double>(limit.rlim_cur), static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE))) / 2;
    }();
    return bytes;
}

void require_room(double rows, std::size_t width) {
    if (const double bytes = rows * static_cast<double>(width * sizeof(double)); bytes > memory_for_rows())
        throw InputError(fmt::format("{:.3g} rows would take {:.3g} GB of memory; ask for fewer with every, at or last, or use stream", rows, bytes / 1e9));
}

} // namespace

struct Solver::Compiled {
    explicit Compiled(const parsing::Model& model)
        : system(derive::system_of(model)), update(derive::update_of(derive::blocks_of(system.graph, system.accelerations, system.v))) {}

    /// The entry for a key, made first if need be. The time that takes is added to `seconds`.
    template <class Map, class Make> const auto& find_or_make(Map& map, const typename Map::key_type& key, double& seconds, Make make) {
        const std::scoped_lock lock{mutex};
        if (const auto found = map.find(key); found != map.end()) return found->second;
        const auto start = Clock::now();
        const auto& made = map.emplace(key, make()).first->second;
        seconds += seconds_since(start);
        return made;
    }

    const derive::System system;
    const Update update;
    std::mutex mutex;
    std::map<std::pair<derive::Method, Cpu>, run::Kernel> kernels;
    std::map<std::pair<std::string, Cpu>, jit::NativeCode> column_kernels;
};

/// One run, checked and ready.
struct Solver::Request {
    Request(const Problem& problem, const Options& given) : model(ProblemAccess::model(problem)), options(problem.resolve(given)) {
        if (const auto extra = extra_columns(model, options); !extra.empty()) columns.emplace(model, extra);
    }

    const parsing::Model& model;
    Options options;
    run::Plan plan = plan_for(model, options);
    std::vector<std::string> names = column_names(model, options);
    std::optional<run::ExtraColumns> columns;
};

Solver::Solver(std::string_view statements) : Solver(Problem{statements}) {}

Solver::Solver(Problem problem) : problem_(std::move(problem)), compiled_(std::make_shared<Compiled>(ProblemAccess::model(problem_))) {}

void Solver::set_problem(Problem problem) {
    if (const parsing::Model& model = ProblemAccess::model(problem); !derive::fits(compiled_->system, model))
        compiled_ = std::make_shared<Compiled>(model);
    problem_ = std::move(problem);
}

void Solver::set(std::string_view parameter, double value) {
    if (const Values known = problem_.parameters(); !known.contains(parameter)) {
        std::vector<std::string> names;
        for (const auto& entry : known) names.push_back(entry.first);
        throw InputError(fmt::format("'{}' is not a parameter of this problem{}", parameter, parsing::did_you_mean(parameter, names)));
    }
    if (!std::isfinite(value)) throw InputError(fmt::format("{} must be finite, not {}", parameter, value));
    set_problem(problem_.with(fmt::format("{} = {}", parameter, value)));
}

Update Solver::update() const {
    return compiled_->update;
}

std::string Solver::explain(Listing listing, const Options& options) const {
    if (listing == Listing::derivation) return derive::explain(ProblemAccess::model(problem_));
    const Request request{problem_, options};
    const jit::Target target = jit::target_for(request.options.cpu.value_or(Cpu::native));
    jit::Module module = run::module_for(derive::derive_step(compiled_->system, request.plan.method), target);
    return fmt::format("update: {}\n\n{}", to_string(update()),
                       listing == Listing::ir ? jit::ir_listing(std::move(module)) : jit::assembly_listing(std::move(module), target));
}

std::vector<std::string> Solver::columns(const Options& options) const {
    return Request{problem_, options}.names;
}

Report Solver::run(const Request& request, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    const Cpu cpu = request.options.cpu.value_or(Cpu::native);
    const run::Plan& plan = request.plan;
    double compile_seconds = 0;
    const run::Kernel& kernel = compiled_->find_or_make(compiled_->kernels, {plan.method, cpu}, compile_seconds,
                                                        [&] { return run::Kernel{compiled_->system, plan.method, jit::target_for(cpu)}; });
    run::Recorder::Completer complete;
    if (const auto& columns = request.columns) {
        const jit::NativeCode& code = compiled_->find_or_make(compiled_->column_kernels, {columns->fingerprint(), cpu}, compile_seconds,
                                                              [&] { return columns->compile(jit::target_for(cpu)); });
        complete = [&columns = *columns, &code](std::span<double> rows, std::size_t width) { columns.fill(code, rows, width); };
    }

    const auto start = Clock::now();
    run::Recorder recorder{plan, kernel.size(), request.names.size(), std::move(complete), on_rows};
    run::Run run{kernel, plan, derive::parameter_values(compiled_->system, request.model), recorder, on_progress};
    run.begin(request.options.x0, request.options.v0);
    if (plan.method == derive::Method::extrapolated) run::take_adaptive_steps(run);
    else run::take_fixed_steps(run);
    Report report = run.finish();
    report.update = update();
    report.compile_seconds = compile_seconds;
    report.run_seconds = seconds_since(start);
    return report;
}

Report Solver::stream(const Options& options, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    const Request request{problem_, options};
    Solution outcome;
    outcome.report_ = run(request, on_rows, on_progress);
    if (run::is_failure(outcome.report_.status)) throw RunError(run::describe_failure(outcome.report_, request.plan, request.names), outcome);
    return std::move(outcome.report_);
}

Solution Solver::solve(const Options& options, const ProgressCallback& on_progress) const {
    Request request{problem_, options};
    const run::Plan& plan = request.plan;
    Solution solution;
    auto& columns = solution.columns_;
    columns.resize(request.names.size());
    if (plan.rows == run::Plan::Rows::steps && std::ranges::none_of(request.model.events, &parsing::Event::stops)) {
        const std::int64_t steps = plan.whole_steps / plan.every + 2;
        require_room(static_cast<double>(steps) * plan.refine, columns.size());
        for (auto& column : columns) column.reserve(static_cast<std::size_t>(steps * plan.refine));
    }
    const auto keep = [&](const Rows& rows) {
        const std::size_t kept = solution.size();
        // Growing needs room for the old rows and the new at once.
        if (kept + rows.size() > columns[0].capacity()) require_room(1.5 * static_cast<double>(kept), columns.size());
        for (std::size_t c = 0; c < columns.size(); ++c) {
            columns[c].resize(kept + rows.size());
            for (std::size_t r = 0; r < columns[c].size() - kept; ++r) columns[c][kept + r] = rows.values[r * rows.width + c];
        }
    };
    solution.report_ = run(request, keep, on_progress);
    solution.names_ = std::move(request.names);
    if (!run::is_failure(solution.report_.status)) return solution;
    const std::string message = run::describe_failure(solution.report_, plan, solution.names_);
    throw RunError(message, std::move(solution));
}

} // namespace xddot
