#include "api/access.hpp"
#include "derive/explain.hpp"
#include "run/ensemble.hpp"
#include "run/failure.hpp"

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
        return name == "t" || std::ranges::count(model.coordinates, name) > 0 ||
               std::ranges::count(model.velocities, name) > 0 ||
               std::ranges::count(options.sweep, name, &Sweep::name) > 0 ||
               std::ranges::count(options.cases, name, &Sweep::name) > 0;
    });
    return extra;
}

std::vector<std::string> column_names(const parsing::Model& model, const Options& options) {
    const std::vector<std::string> extra = extra_columns(model, options);
    std::vector<std::string> names{"t"};
    names.reserve(2 + 2 * model.coordinates.size() + extra.size());
    for (const auto* part : {&model.coordinates, &model.velocities, &extra})
        names.insert(names.end(), part->begin(), part->end());
    if (options.lyapunov) names.emplace_back("lyapunov");
    if (options.events) names.emplace_back("event");
    return names;
}

std::unique_ptr<run::ExtraColumns> read_columns(const parsing::Model& model, const Options& options) {
    const std::vector<std::string> extra = extra_columns(model, options);
    return extra.empty() ? nullptr : std::make_unique<run::ExtraColumns>(model, extra);
}

run::Plan plan_for(const parsing::Model& model, const Options& options) {
    if (options.events && model.events.empty())
        throw InputError("events asks for a row at each event, but the problem has no 'when' statement");
    return run::make_plan(options);
}

/// Half of the machine's memory, or of the process's limit.
double memory_for_rows() {
    static const double bytes = [] {
        rlimit limit{};
        getrlimit(RLIMIT_AS, &limit);
        return std::min(static_cast<double>(limit.rlim_cur),
                        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE))) /
               2;
    }();
    return bytes;
}

void require_room(double rows, std::size_t width) {
    if (const double bytes = rows * static_cast<double>(width * sizeof(double)); bytes > memory_for_rows())
        throw InputError(fmt::format(
            "{:.3g} rows would take {:.3g} GB of memory; ask for fewer with every, at or last, or use stream", rows,
            bytes / 1e9));
}

} // namespace

struct Solver::Compiled {
    explicit Compiled(const parsing::Model& model)
        : system(derive::system_of(model)),
          update(derive::update_of(derive::blocks_of(system.graph, system.accelerations, system.v))) {}

    /// The entry for a key, made first if need be. The time that takes is added to `seconds`.
    template <class Map, class Make>
    const auto& find_or_make(Map& map, const typename Map::key_type& key, double& seconds, Make make) {
        const std::scoped_lock lock{mutex};
        if (const auto found = map.find(key); found != map.end()) return found->second;
        const auto start = Clock::now();
        const auto& made = map.emplace(key, make()).first->second;
        seconds += seconds_since(start);
        return made;
    }

    [[nodiscard]] derive::System system_for(const Options& options) const {
        return options.lyapunov ? derive::with_tangent(system) : system;
    }

    const derive::System system;
    const Update update;
    std::mutex mutex;
    using Key = std::tuple<derive::Method, Cpu, bool>; ///< The last is `lyapunov`.
    std::map<Key, run::Kernel> kernels;
    std::map<std::pair<Key, expr::Nodes>, run::EnsembleKernel> ensemble_kernels;
    std::map<std::pair<std::string, Cpu>, jit::NativeCode> column_kernels;
};

/// One run, checked and ready.
struct Solver::Request {
    Request(const Solver& solver, const Options& given)
        : model(ProblemAccess::model(solver.problem_)), options(solver.problem_.resolve(given)),
          columns(read_columns(model, options)), cases(model, solver.compiled_->system, columns.get(), options, given) {
    }

    [[nodiscard]] std::vector<std::string> all_names() const {
        if (!options.has_many_runs()) return names;
        std::vector<std::string> all{"case"};
        for (const auto* part : {&cases.names(), &names}) all.insert(all.end(), part->begin(), part->end());
        all.emplace_back("status");
        return all;
    }

    [[nodiscard]] std::pair<std::int64_t, std::int64_t> case_range() const {
        const auto [first, end] = options.case_range.value_or(std::pair{0, cases.count()});
        if (first < 0 || first > end || end > cases.count())
            throw InputError(fmt::format("case_range must lie within the {} cases", cases.count()));
        return {first, end};
    }

    [[nodiscard]] std::string describe_failure(const Report& report) const {
        std::string failure = run::describe_failure(report, plan, names);
        if (!options.has_many_runs()) return failure;
        run::Cases::Case failed;
        cases.fill(report.reported_case, failed);
        std::vector<std::string> inputs;
        for (const std::string& name : cases.names())
            inputs.push_back(fmt::format("{} = {}", name, failed.varied[inputs.size()]));
        return fmt::format("{} of {} cases failed, as the column status shows.\n  In case {}, with {}, {}",
                           report.failed_cases, report.cases, report.reported_case, fmt::join(inputs, ", "), failure);
    }

    const parsing::Model& model;
    Options options;
    run::Plan plan = plan_for(model, options);
    std::vector<std::string> names = column_names(model, options); ///< Those of a single run.
    std::unique_ptr<run::ExtraColumns> columns;
    run::Cases cases;
};

Solver::Solver(std::string_view statements) : Solver(Problem{statements}) {}

Solver::Solver(Problem problem)
    : problem_(std::move(problem)), compiled_(std::make_shared<Compiled>(ProblemAccess::model(problem_))) {}

void Solver::set_problem(Problem problem) {
    if (const parsing::Model& model = ProblemAccess::model(problem); !derive::fits(compiled_->system, model))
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
    if (listing == Listing::derivation) return derive::explain(ProblemAccess::model(problem_));
    if (listing == Listing::latex) return derive::explain_in_latex(ProblemAccess::model(problem_));
    const Request request{*this, options};
    const jit::Target target = jit::target_for(request.options.cpu.value_or(Cpu::native));
    const bool many = request.options.has_many_runs();
    const derive::StepProgram program =
        derive::derive_step(compiled_->system_for(request.options), request.plan.method, many);
    jit::Module module = run::module_for(
        program, target, many ? run::lanes_for(program, target, request.cases.varying()) : jit::CaseLanes{});
    return fmt::format("update: {}\n\n{}", to_string(update()),
                       listing == Listing::ir ? jit::ir_listing(std::move(module))
                                              : jit::assembly_listing(std::move(module), target));
}

std::vector<std::string> Solver::columns(const Options& options) const {
    return Request{*this, options}.all_names();
}

std::int64_t Solver::case_count(const Options& options) const {
    return Request{*this, options}.cases.count();
}

Report Solver::run(const Request& request, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    const Options& options = request.options;
    const Cpu cpu = options.cpu.value_or(Cpu::native);
    const derive::Method method = request.plan.method;
    const Compiled::Key key{method, cpu, options.lyapunov};
    Compiled& compiled = *compiled_;
    double compile_seconds = 0;
    const run::Kernel& kernel = compiled.find_or_make(compiled.kernels, key, compile_seconds, [&] {
        return run::Kernel{compiled.system_for(options), method, jit::target_for(cpu)};
    });
    run::Task task{.plan = request.plan,
                   .cases = request.cases,
                   .kernel = kernel,
                   .width = request.names.size(),
                   .columns = request.columns.get()};
    if (task.columns != nullptr)
        task.column_code =
            &compiled.find_or_make(compiled.column_kernels, {task.columns->fingerprint(), cpu}, compile_seconds,
                                   [&] { return task.columns->compile(jit::target_for(cpu)); });
    if (options.has_many_runs()) {
        task.ensemble =
            &compiled.find_or_make(compiled.ensemble_kernels, {key, task.cases.varying()}, compile_seconds, [&] {
                return run::EnsembleKernel{compiled.system_for(options), method, jit::target_for(cpu),
                                           task.cases.varying()};
            });
        // A case's rows wait for its status.
        require_room(4 * task.ensemble->lanes.width * run::rows_per_case(task.plan), task.width);
    }

    const auto start = Clock::now();
    const auto [first, end] = request.case_range();
    Report report = task.ensemble != nullptr
                        ? run::run_many(task, first, end, options.threads.value_or(0), on_rows, on_progress)
                        : run::run_single(task, on_rows, on_progress);
    report.update = update();
    report.compile_seconds = compile_seconds;
    report.run_seconds = seconds_since(start);
    return report;
}

Report Solver::stream(const Options& options, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    const Request request{*this, options};
    Solution outcome;
    outcome.report_ = run(request, on_rows, on_progress);
    if (run::is_failure(outcome.report_.status)) throw RunError(request.describe_failure(outcome.report_), outcome);
    return std::move(outcome.report_);
}

Solution Solver::solve(const Options& options, const ProgressCallback& on_progress) const {
    const Request request{*this, options};
    Solution solution;
    solution.names_ = request.all_names();
    auto& columns = solution.columns_;
    columns.resize(solution.names_.size());
    if (std::ranges::none_of(request.model.events, &parsing::Event::stops)) {
        const auto [first, end] = request.case_range();
        const double rows = run::rows_per_case(request.plan) * static_cast<double>(end - first);
        require_room(rows, columns.size());
        for (auto& column : columns) column.reserve(static_cast<std::size_t>(rows));
    }
    const auto keep = [&](const Rows& rows) {
        const std::size_t kept = solution.size();
        // Growing needs room for the old rows and the new at once.
        if (kept + rows.size() > columns[0].capacity()) require_room(1.5 * static_cast<double>(kept), columns.size());
        for (std::size_t c = 0; c < columns.size(); ++c) {
            columns[c].resize(kept + rows.size());
            for (std::size_t r = 0; r < columns[c].size() - kept; ++r)
                columns[c][kept + r] = rows.values[r * rows.width + c];
        }
    };
    solution.report_ = run(request, keep, on_progress);
    if (!run::is_failure(solution.report_.status)) return solution;
    const std::string message = request.describe_failure(solution.report_);
    throw RunError(message, std::move(solution));
}

} // namespace xddot
