// A thin layer over the public C++ API. What makes it pleasant in Python is in xddot/*.py.
#include <xddot/xddot.hpp>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/operators.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <numeric>

namespace nb = nanobind;
using namespace xddot;

namespace {

using Column = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Lets Ctrl-C through while Python's lock is released.
ProgressCallback checking_signals() {
    using Clock = std::chrono::steady_clock;
    return [checked = Clock::now()](const Progress&) mutable {
        if (Clock::now() - checked < std::chrono::milliseconds{40}) return true;
        const nb::gil_scoped_acquire held;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        checked = Clock::now();
        return true;
    };
}

/// The solution, and the message if the run failed. Python goes on meanwhile.
std::pair<Solution, std::string> solve(const Solver& shared, const Options& options) {
    const Solver solver = shared; // NOLINT(performance-unnecessary-copy-initialization): another thread may call set.
    const nb::gil_scoped_release released;
    try {
        return {solver.solve(options, checking_signals()), {}};
    } catch (const RunError& error) {
        return {error.solution(), error.what()};
    }
}

void translate_errors(const std::exception_ptr& thrown, void* /*payload*/) {
    const auto raise = [](const char* name, auto... arguments) {
        const nb::object type = nb::module_::import_("xddot.errors").attr(name);
        PyErr_SetObject(type.ptr(), type(arguments...).ptr());
    };
    try {
        std::rethrow_exception(thrown);
    } catch (const InputError& error) {
        raise("InputError", error.what(), error.line(), error.column());
    } catch (const FileError& error) {
        raise("FileError", error.what());
    }
}

void bind_expressions(nb::module_& module) {
    nb::class_<Expression>(module, "Expression", "An immutable expression; see parse.")
        .def(nb::init<double>())
        .def_prop_ro("kind",
                     [](const Expression& self) {
                         return std::array{"number", "symbol", "operation"}.at(static_cast<std::size_t>(self.kind()));
                     })
        .def_prop_ro("name", &Expression::name)
        .def_prop_ro("operands", &Expression::operands)
        .def_prop_ro("symbols", &Expression::symbols)
        .def("evaluate",
             [](const Expression& self, const nb::kwargs& values) { return self.evaluate(nb::cast<Values>(values)); })
        .def("substitute", &Expression::substitute, nb::arg("symbol"), nb::arg("replacement"))
        .def("derivative", &Expression::derivative, nb::arg("symbol"))
        .def(
            "dependence_on",
            [](const Expression& self, std::string_view symbol) {
                return std::array{"none", "linear", "nonlinear"}.at(
                    static_cast<std::size_t>(self.dependence_on(symbol)));
            },
            nb::arg("symbol"))
        .def("__eq__", &Expression::operator==, nb::is_operator())
        .def("__hash__", [](const Expression& self) { return nb::hash(nb::cast(self.to_string())); })
        .def("__str__", &Expression::to_string)
        .def("__repr__", [](const Expression& self) { return nb::str("xddot.parse({!r})").format(self.to_string()); })
        .def("_repr_latex_", [](const Expression& self) { return "$" + self.to_latex() + "$"; })
        .def("__getstate__", &Expression::to_string)
        .def("__setstate__", [](Expression& self, std::string_view text) { new (&self) Expression{parse(text)}; });
    module.def("parse", &parse, nb::arg("text"), "Reads one expression, such as '-v - x^3'.");

    nb::class_<Function>(module, "Function")
        .def("__init__",
             [](Function* self, const Expression& expression, const std::vector<std::string>& arguments) {
                 const nb::gil_scoped_release released;
                 new (self) Function{expression, arguments, checking_signals()};
             })
        .def("map", [](const Function& self, const std::vector<Column>& columns,
                       const nb::ndarray<double, nb::ndim<1>, nb::c_contig>& results) {
            std::vector<std::span<const double>> views;
            views.reserve(columns.size());
            for (const Column& column : columns) views.emplace_back(column.data(), column.size());
            const nb::gil_scoped_release released;
            self.map(views, {results.data(), results.size()});
        });
}

void bind_options(nb::module_& module) {
    const auto add_to = [](std::vector<Sweep> Options::* list) {
        return [list](Options& self, const std::string& name, const Column& values) {
            (self.*list).push_back({.name = name, .values = {values.data(), values.data() + values.size()}});
        };
    };
    nb::class_<Options>(module, "Options")
        .def(nb::init<>())
        .def("add_sweep", add_to(&Options::sweep))
        .def("add_cases", add_to(&Options::cases))
        .def("add_measurements", add_to(&Options::fit))
        .def("add_labels",
             [](Options& self, const std::string& name, std::vector<std::string> labels) {
                 std::vector<double> rows(labels.size());
                 std::iota(rows.begin(), rows.end(), 0);
                 self.cases.push_back({.name = name, .values = std::move(rows), .labels = std::move(labels)});
             })
        .def_ro("modes", &Options::modes)
        .def_prop_ro("find", [](const Options& self) { return self.find; })
        .def_prop_ro("measurements",
                     [](const Options& self) {
                         std::vector<std::pair<std::string, std::vector<double>>> columns;
                         columns.reserve(self.fit.size());
                         for (const Sweep& column : self.fit) columns.emplace_back(column.name, column.values);
                         return columns;
                     })
        .def("set_at",
             [](Options& self, const Column& times) { self.at.assign(times.data(), times.data() + times.size()); })
        .def_prop_ro("axes", [](const Options& self) { return self.axes; })
        .def_prop_ro("varied",
                     [](const Options& self) {
                         std::vector<std::pair<std::string, std::int64_t>> varied;
                         for (const auto* list : {&self.cases, &self.sweep})
                             for (const Sweep& sweep : *list) varied.emplace_back(sweep.name, sweep.size());
                         return varied;
                     })
        .def_prop_ro("is_sampled",
                     [](const Options& self) { return self.events || (self.has_many_runs() && !self.cases.empty()); });
    module.def("settings", [] {
        std::vector<std::string_view> names;
        for (const Setting& setting : settings())
            if (setting.in_files) names.push_back(setting.name);
        return names;
    });
}

void bind_drawing(nb::module_& module) {
    nb::class_<Drawing::Point>(module, "Point")
        .def_ro("label", &Drawing::Point::label)
        .def_ro("moves", &Drawing::Point::moves)
        .def_ro("x", &Drawing::Point::x)
        .def_ro("y", &Drawing::Point::y);
    nb::class_<Drawing>(module, "Drawing")
        .def_ro_static("times_per_frame", &Drawing::times_per_frame)
        .def_ro_static("frames_per_second", &Drawing::frames_per_second)
        .def_ro("times", &Drawing::times)
        .def_ro("lines", &Drawing::lines)
        .def_ro("is_graph", &Drawing::is_graph)
        .def_ro("is_spatial", &Drawing::is_spatial);
}

/// What only the single runs of searches and of modes have.
nb::dict answers_in(const Report& report) {
    nb::dict answers;
    if (report.cases > 0) return answers;
    nb::dict values;
    nb::dict errors;
    for (const auto& [name, value, error] : report.found) {
        values[name.c_str()] = value;
        if (error) errors[name.c_str()] = *error;
    }
    if (nb::len(values) > 0) answers[report.status == Status::not_converged ? "best" : "found"] = values;
    if (nb::len(errors) > 0) answers["errors"] = errors;
    if (report.residual) answers["residual"] = *report.residual;
    if (report.stability) answers["stability"] = to_string(*report.stability);
    if (!report.multipliers.empty()) answers["multipliers"] = report.multipliers;
    return answers;
}

void bind_solver(nb::module_& module) {
    nb::class_<Problem>(module, "Problem")
        .def(nb::init<std::string_view>())
        .def_static("opening_files", [](std::string_view statements) { return Problem{statements, Files::any}; })
        .def_static("load", &Problem::load)
        .def("extended", nb::overload_cast<const Problem&>(&Problem::with, nb::const_))
        .def("with_setting", &Problem::with_setting)
        .def("with_curve",
             [](const Problem& self, std::string_view name, const Column& arguments, const Column& values,
                bool is_spline) {
                 return (self.*(is_spline ? &Problem::with_spline : &Problem::with_table))(
                     name, {arguments.data(), arguments.size()}, {values.data(), values.size()});
             })
        .def("text", &Problem::text)
        .def("text_with_data", &Problem::text_with_data)
        .def("equations", &Problem::equations)
        .def("names", &Problem::names)
        .def("coordinates", &Problem::coordinates)
        .def("first_order_states", &Problem::first_order_states)
        .def("states", &Problem::states)
        .def("families",
             [](const Problem& self) {
                 std::vector<std::string> names;
                 for (const Family& family : self.families()) names.push_back(family.name);
                 return names;
             })
        .def("are_alike", &Problem::are_alike)
        .def("parameters", &Problem::parameters)
        .def("warnings", &Problem::warnings)
        .def("read_setting", &Problem::read_setting)
        .def("resolve", &Problem::resolve);

    nb::class_<Solution>(module, "Solution")
        .def("columns",
             [](nb::handle self) {
                 const auto& solution = nb::cast<const Solution&>(self);
                 std::vector<std::string> keys = solution.columns();
                 // Of two with one name, the later keeps it.
                 for (const auto& [name, given, of_run] : repeated_columns(solution.columns()))
                     keys[std::min(given, of_run)] += given < of_run ? " (given)" : " (run)";
                 nb::dict columns;
                 // The arrays are views that keep the solution alive. Nothing in C++ reads them again.
                 for (std::size_t i = 0; i < keys.size(); ++i)
                     columns[keys[i].c_str()] = nb::ndarray<nb::numpy, double>(
                         const_cast<double*>(solution.column(i).data()), {solution.size()}, self);
                 return columns;
             })
        .def("report",
             [](const Solution& self) {
                 using namespace nb::literals;
                 const Report& report = self.report();
                 return nb::module_::import_("builtins")
                     .attr("dict")("status"_a = to_string(report.status), "update"_a = to_string(report.update),
                                   "steps"_a = report.steps, "rejected_steps"_a = report.rejected_steps,
                                   "events"_a = report.events, "cases"_a = report.cases,
                                   "failed_cases"_a = report.failed_cases, "compile_seconds"_a = report.compile_seconds,
                                   "run_seconds"_a = report.run_seconds, "method"_a = to_string(report.method),
                                   "error_estimate"_a = report.error_estimate,
                                   "trusted_until"_a = report.doubt ? std::optional{report.doubt->t} : std::nullopt);
             })
        .def("answers", [](const Solution& self) { return answers_in(self.report()); })
        .def("state", [](const Solution& self) { return self.report().state; })
        .def("labels", [](const Solution& self, std::size_t place) { return self.labels(self.columns().at(place)); })
        .def("end", [](const Solution& self) { return self.report().t; })
        .def("notes", [](const Solution& self) { return self.report().notes; })
        .def("warnings", [](const Solution& self) { return self.report().warnings; });
    module.def("status_name", [](int code) { return to_string(static_cast<Status>(code)); });

    nb::class_<Solver>(module, "Solver")
        .def(nb::init<Problem>())
        .def(nb::init<const Solver&>())
        .def("problem", [](const Solver& self) { return self.problem(); })
        .def("set_problem", &Solver::set_problem)
        .def("set", &Solver::set)
        .def("update", [](const Solver& self) { return to_string(self.update()); })
        .def("explain",
             [](const Solver& shared, int listing) {
                 const Solver solver = shared; // NOLINT(performance-unnecessary-copy-initialization): as in solve.
                 const nb::gil_scoped_release released;
                 return solver.explain(static_cast<Listing>(listing), {}, checking_signals());
             })
        .def("solve", &solve)
        .def("drawing", [](const Solver& self, const Options& options, double until) {
            const nb::gil_scoped_release released;
            return self.drawing(options, until, checking_signals());
        });
}

} // namespace

NB_MODULE(_core, module) { // NOLINT(performance-unnecessary-value-param)
    module.attr("version") = version();
    nb::register_exception_translator(translate_errors);
    bind_expressions(module);
    bind_options(module);
    bind_drawing(module);
    bind_solver(module);
}
