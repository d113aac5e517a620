// What has been released. Add to this file, but change nothing in it: programs and saved files depend on it.
#include "process.hpp"
#include "support.hpp"

#include <concepts>
#include <numbers>

using test::Names;
using test::Numbers;
using test::Sandbox;

TEST_SUITE_BEGIN("released");

TEST_CASE_FIXTURE(Sandbox, "files saved in format 1 open, with all their settings") {
    const auto open = [&](const char* name) {
        const auto run = xddot({test::source_folder / "tests/data/format-1" / name});
        REQUIRE(run.exit == 0);
        return test::read_csv(run.out);
    };
    auto columns = open("oscillator.xdd");
    CHECK(columns["t"] == Numbers{2});
    CHECK_NEAR(columns["x"].at(0), std::cos(4), 1e-12);
    CHECK_NEAR(columns["E"].at(0), 4, 1e-12);

    columns = open("masses.xdd");
    REQUIRE(columns["t"].size() == 2);
    const double t = columns["t"][1];
    CHECK_NEAR(columns["F(θ)"].at(1), -4 * std::cos(2 * t), 1e-10);
    CHECK_NEAR(columns["θ*φ"].at(1), 3 * t * std::cos(2 * t), 1e-10);

    columns = open("bounce.xdd");
    CHECK(columns["event"] == Numbers{1});
    CHECK(test::distance({columns["t"].at(0), columns["v"].at(0)}, {3, 2}) < 1e-12);

    columns = open("backward.xdd");
    CHECK(columns["t"] == Numbers{0, -0.25, -0.5, -0.75, -1});
    CHECK_NEAR(columns["v"].back(), std::exp(2), 1e-12);

    columns = open("refined.xdd");
    CHECK(columns["t"].size() % 4 == 1);
    CHECK_NEAR(columns["x"].back(), std::cos(6), 1e-11);

    CHECK_NEAR(open("lyapunov.xdd")["lyapunov"].at(0), 1, 0.01);
}

TEST_CASE("the released options and codes keep their names and order") {
    const xddot::Options all{.x0 = {},
                             .v0 = {},
                             .t0 = {},
                             .dt = {},
                             .steps = {},
                             .until = {},
                             .order = {},
                             .tol = {},
                             .every = {},
                             .last = {},
                             .at = {},
                             .events = {},
                             .refine = {},
                             .show = {},
                             .axes = {},
                             .cpu = {},
                             .lyapunov = {},
                             .sweep = {},
                             .cases = {},
                             .threads = {},
                             .case_range = {}};
    CHECK_FALSE(all.has_many_runs());
    for (const char* name : {"x0",    "v0",      "t0",     "dt",     "steps", "until",   "order", "tol",      "every",
                             "last",  "at",      "events", "refine", "show",  "axes",    "cpu",   "lyapunov", "sweep",
                             "cases", "threads", "out",    "plot",   "save",  "explain", "stats"})
        CHECK(xddot::find_setting(name).name == name);
    int code = 0;
    for (const char* name :
         {"ok", "stopped", "cancelled", "not_finite", "no_solution", "step_too_small", "stiff", "events_pile_up"})
        CHECK(to_string(static_cast<xddot::Status>(code++)) == name);
}

TEST_CASE("the released expressions and functions") {
    using xddot::Expression;
    const Expression product = xddot::parse("k*v");
    CHECK(product.kind() == Expression::Kind::operation);
    CHECK(product.name() == "*");
    CHECK(product.operands().at(0).kind() == Expression::Kind::symbol);
    CHECK(Expression{2}.kind() == Expression::Kind::number);
    CHECK(product.symbols() == Names{"k", "v"});
    CHECK(xddot::parse(product.to_string()) == product);
    CHECK(product.to_latex().find('k') != std::string::npos);
    CHECK_HAS(xddot::parse("sin(omega)").to_latex(), "\\omega");
    CHECK(product.evaluate(xddot::Values{{"k", 2}, {"v", 3}}) == 6);
    CHECK(product.derivative("v").substitute("k", Expression{5}).evaluate() == 5);
    CHECK(product.dependence_on("v") == xddot::Dependence::linear);
    CHECK(product.dependence_on("x") == xddot::Dependence::none);
    CHECK(xddot::parse("v^2").dependence_on("v") == xddot::Dependence::nonlinear);

    const xddot::Function function{product, {"k", "v"}};
    const Numbers values{2, 3};
    CHECK(function({2, 3}) == 6);
    CHECK(function(values) == 6);
    Numbers squares(2);
    function.map(std::vector<std::span<const double>>{values, values}, squares);
    CHECK(squares == Numbers{4, 9});
}

TEST_CASE("the released problem") {
    using xddot::Problem;
    const Problem problem = Problem{}.with("x'' = k").with(Problem{"k = 2"}).with_setting("dt", "0.5");
    problem.check();
    CHECK(problem.text() == "x'' = k\nk = 2\n:dt 0.5\n");
    CHECK(problem.equations() == Names{"x'' = k"});
    CHECK(problem.names() == Names{"k", "x"});
    CHECK(problem.coordinates() == Names{"x"});
    CHECK(problem.velocities() == Names{"v"});
    CHECK(problem.acceleration("x").evaluate(problem.parameters()) == 2);
    CHECK(problem.warnings().empty());
    CHECK(problem.with("c = 1").warnings("c").empty());
    CHECK(problem.assumed_zero() == Names{"x(0)", "v(0)"});
    xddot::Options options;
    problem.read_setting("until", "k", options);
    CHECK(problem.resolve(options).until == 2);
    CHECK(Problem{problem.continuation(options, 2, Numbers{4, 4})}.resolve().until == 4);
    CHECK_THROWS_AS(std::ignore = Problem::load("absent.xdd"), xddot::FileError);

    const auto [name, value, help, in_files] = xddot::find_setting("dt");
    CHECK((name == "dt" && !value.empty() && !help.empty() && in_files));
    CHECK(xddot::settings().size() >= 25);
    CHECK(std::ranges::count(xddot::builtin_names(), "sin") == 1);
    CHECK(std::ranges::count(xddot::version(), '.') == 2);
}

TEST_CASE("the released solver") {
    xddot::Solver solver{xddot::Problem{"k; k = 1"}};
    solver.set_problem(solver.problem().with(":dt 1; :until 2"));
    solver.set("k", 2);
    CHECK(solver.update() == xddot::Update::explicit_);
    CHECK(to_string(xddot::Update::closed_form) == "closed-form");
    CHECK(to_string(xddot::Update::newton) == "newton");
    for (const auto listing :
         {xddot::Listing::derivation, xddot::Listing::ir, xddot::Listing::assembly, xddot::Listing::latex})
        CHECK_FALSE(solver.explain(listing, {.cpu = xddot::Cpu::native}).empty());

    const xddot::Solution solution =
        solver.solve({}, [](const xddot::Progress& now) { return now.t <= 2 && now.fraction <= 1; });
    CHECK(solution.columns() == solver.columns());
    CHECK(solution.size() == 3);
    CHECK(solution["x"] == Numbers{0, 1, 4});
    xddot::Report report = solution.report();
    CHECK((report.status == xddot::Status::ok && report.update == xddot::Update::explicit_));
    CHECK((report.t == 2 && report.dt == 1 && report.state == Numbers{4, 4} && report.warnings.empty()));
    CHECK((report.steps == 2 && report.rejected_steps == 0 && report.events == 0));
    CHECK((report.compile_seconds >= 0 && report.run_seconds > 0));

    const xddot::Sweep sweep{.name = "k", .values = {}, .first = 2, .last = 6, .count = 3};
    CHECK((sweep.size() == 3 && sweep[1] == 4));
    CHECK(solver.case_count({.sweep = {sweep}}) == 3);
    Numbers seen;
    const xddot::RowCallback take = [&](const xddot::Rows& rows) {
        seen.assign(rows[rows.size() - 1].begin(), rows.values.end());
        CHECK(rows.width == seen.size());
    };
    report = solver.stream({.sweep = {sweep}, .case_range = std::pair{0, 1}}, take, xddot::ProgressCallback{});
    report.add(solver.stream({.sweep = {sweep}, .case_range = std::pair{1, 3}}, take));
    CHECK((report.cases == 3 && report.failed_cases == 0 && report.reported_case == 2));
    CHECK(seen == Numbers{2, 6, 2, 12, 12, 0});
}

TEST_CASE("the released errors") {
    static_assert(std::derived_from<xddot::Error, std::runtime_error>);
    static_assert(std::derived_from<xddot::FileError, xddot::Error>);
    static_assert(std::derived_from<xddot::InputError, xddot::Error>);
    static_assert(std::derived_from<xddot::IncompleteError, xddot::InputError>);
    static_assert(std::derived_from<xddot::RunError, xddot::Error>);
    const xddot::IncompleteError incomplete{xddot::InputError{"why", 2, 3}, {"k"}};
    CHECK((incomplete.line() == 2 && incomplete.column() == 3 && incomplete.missing() == Names{"k"}));
    const xddot::RunError failed = test::failure("sqrt(1 - t)");
    CHECK(failed.report().status == xddot::Status::not_finite);
    CHECK(failed.solution()["t"].back() == 1);
}

TEST_CASE_FIXTURE(Sandbox, "files saved in format 2 open, and carry their motion on") {
    const auto open = [&](const char* name) {
        const auto run = xddot({test::source_folder / "tests/data/format-2" / name});
        REQUIRE(run.exit == 0);
        return test::read_csv(run.out);
    };
    auto columns = open("circuit.xdd");
    CHECK(columns["t"] == Numbers{2});
    CHECK_NEAR(columns["i"].at(0), 3 * (1 - std::exp(-4)), 1e-11);
    CHECK_NEAR(columns["L*i'"].at(0), 12 * std::exp(-4), 1e-10);

    CHECK_NEAR(open("jerk.xdd")["x''"].at(0), std::exp(-2), 1e-11);

    columns = open("relay.xdd");
    CHECK(columns["on"] == Numbers{1, 0});
    CHECK(columns["n"] == Numbers{1, 2});
    CHECK_NEAR(columns["t"].at(1), 3 * std::numbers::ln2, 1e-10);

    CHECK_NEAR(open("latex.xdd")["θ"].at(0), std::numbers::pi / 6 * std::cos(4), 1e-11);
    CHECK_NEAR(open("derivatives.xdd")["x"].at(0), std::sin(2), 1e-11);
}

TEST_CASE("the released states") {
    const xddot::Problem problem{"x'' = z; z' = k; k = 2; when t > 1: k = 0"};
    CHECK(problem.first_order_states() == Names{"z"});
    CHECK(problem.variables() == Names{"k"});
    CHECK(problem.states() == Names{"x", "v", "z", "k"});
    CHECK(problem.rate("z").evaluate(problem.parameters()) == 2);
    CHECK(to_string(static_cast<xddot::Status>(8)) == "jump");
    CHECK_FALSE(test::failure("y = step(t - 1); z' = y'").report().jump.empty());
}

TEST_CASE("the released checks") {
    const xddot::Solver saved{xddot::Problem::load(test::source_folder / "tests/data/format-2/checked.xdd")};
    const xddot::Report checked = saved.stream({}, {});
    CHECK_NEAR(checked.state.at(0), std::cos(2), 1e-4);
    CHECK((saved.problem().resolve().check && checked.error_estimate && !checked.doubt && checked.notes.empty()));
    CHECK(saved.row_count({.at = {1.5, 2}}) == 2);

    const xddot::Solver fast{"-k*x; x(0) = 1; :sweep k = 1, 1e6; :until 1"};
    const xddot::Report report = fast.stream({.check = false, .scale_free = false}, {});
    CHECK((report.method == xddot::Method::mixed && report.tol > 0 && report.adapted_cases == 1));
    const xddot::Report coarse = fast.stream({.dt = 0.001, .check = true}, {});
    const xddot::Doubt doubt = coarse.doubt.value_or(xddot::Doubt{.t = 1, .elapsed = 1, .in_case = 0, .cause = ""});
    CHECK((coarse.doubtful_cases == 1 && doubt.in_case == 1 && doubt.t < 1 && !doubt.cause.empty()));
    int code = 0;
    for (const char* name : {"verlet", "composition", "adaptive", "mixed"})
        CHECK(to_string(static_cast<xddot::Method>(code++)) == name);
}

TEST_CASE("the released mechanics") {
    const auto open = [](const char* name) {
        return xddot::Solver{xddot::Problem::load(test::source_folder / "tests/data/format-2" / name)};
    };
    const xddot::Solver ring = open("ring.xdd");
    CHECK(ring.problem().states() == Names{"r[1]", "r[2]", "vr[1]", "vr[2]"});
    CHECK((ring.problem().conserves_energy() && ring.problem().are_alike({"r[1]", "r[2]"})));
    const xddot::Solution turned = ring.solve();
    CHECK_NEAR(turned["r[2]"].at(0), std::sin(2), 1e-11);
    CHECK_NEAR(turned["N"].at(0), -1, 1e-11);
    ring.check_drawing({.draw = {"2r"}});
    const xddot::Drawing drawing = ring.drawing({}, 2);
    const xddot::Drawing::Point& bead = drawing.lines.at(0).at(1);
    CHECK((bead.label == "r" && bead.moves && !drawing.is_spatial && drawing.times.back() == 2));
    CHECK_NEAR(std::atan2(bead.y.back(), bead.x.back()), 2, 1e-10);

    CHECK(test::distance(open("floor.xdd").stream({}, {}).state, {3, 0.0625, 1, 0}) < 1e-10);
}

TEST_CASE("the released families") {
    const xddot::Solver saved{xddot::Problem::load(test::source_folder / "tests/data/format-2/family.xdd")};
    const xddot::Solution end = saved.solve();
    CHECK(end.columns() == Names{"t", "q[N]", "q[2]", "r[2][1]", "r[2][2]"});
    CHECK(test::distance({end.column(1).at(0), end["q[2]"].at(0), end["r[2][2]"].at(0)}, {std::cos(80), 3, 6}) < 1e-9);

    const xddot::Family points = saved.problem().families().at(1);
    CHECK((points.name == "r" && points.rank == 1 && points.size == 3 && points.components == 2));
    CHECK(saved.problem().columns_of("r[0]") == Names{"r[0][1]", "r[0][2]"});
    CHECK(xddot::Solver{"-x"}.columns({.show = {"v"}, .only = true}) == Names{"t", "v"});
    CHECK(saved.drawing({.draw = {"q"}}, 2).is_graph);
}

TEST_CASE("the released data and answers") {
    const xddot::Solution end =
        xddot::Solver{xddot::Problem::load(test::source_folder / "tests/data/format-2/table.xdd")}.solve();
    CHECK(test::distance({end["peak(z)"].at(0), end["sensitivity(z, k)"].at(0)}, {4, 3}) < 1e-10);

    const Numbers line{0, 9};
    const xddot::Problem problem = xddot::Problem{"z' = k*F(t) - S(z); k = 1", xddot::Files::none}
                                       .with_table("F", line, line)
                                       .with_spline("S", line, line);
    const xddot::Solver solver{problem.text_with_data()};
    const xddot::Report fitted =
        solver.stream({.find = {"k"}, .fit = {{"t", {1, 2}}, {"z", {3 * std::exp(-1), 3 + 3 * std::exp(-2)}}}}, {});
    const xddot::Found& k = fitted.found.at(0);
    CHECK((k.name == "k" && k.error < 1e-9 && fitted.residual < 1e-9));
    CHECK_NEAR(k.value, 3, 1e-9);
    CHECK_HAS(problem.continuation({.find = {"k"}}, fitted), "# xddot format 2");

    const xddot::Solver decay{"z' = cos(t) - z"};
    CHECK(decay.stream({.periodic = 2 * std::numbers::pi}, {}).multipliers.size() == 1);
    CHECK(decay.stream({.modes = true}, {}).stability == xddot::Stability::stable);
    CHECK(decay.solve({.cases = {{.name = "who", .values = {0}, .labels = {"me"}}}}).labels("who") == Names{"me"});
    CHECK(static_cast<int>(xddot::Status::not_converged) == 9);
}

TEST_CASE("the released elements of vectors as inputs") {
    const xddot::Solver thrown{"r'' = g; g = [0, 1]; r(2) = [6, -8]; :find g"};
    CHECK(thrown.columns() == Names{"t", "r[1]", "r[2]", "vr[1]", "vr[2]", "g[1]", "g[2]"});
    CHECK_NEAR(xddot::Solver{"r'' = g; g = [0, 1]"}.solve({.sweep = {{"g.y", {2}}}})["r[2]"].at(0), 100, 1e-9);
}

TEST_CASE("the released ways to cancel compiling") {
    const xddot::ProgressCallback patient = [](const xddot::Progress&) { return true; };
    CHECK_HAS(xddot::Solver{"-x"}.explain(xddot::Listing::ir, {}, patient), "define");
    CHECK(xddot::Function{xddot::parse("2*x"), {"x"}, patient}({3}) == 6);
}

TEST_CASE("files saved by 0.2.0 open, and carry their motion on") {
    const auto end_of = [](const char* name) {
        return xddot::Solver{xddot::Problem::load(test::source_folder / "tests/data" / name)}.solve();
    };
    CHECK_NEAR(end_of("format-1/fitted.xdd")["x"].at(0), std::cos(8), 1e-11);
    const xddot::Solution modes = end_of("format-2/matrices.xdd");
    CHECK(test::distance({modes["x[1]"].at(0), modes["x[2]"].at(0)}, {std::cos(4), std::cos(2)}) < 1e-11);
    CHECK_NEAR(end_of("format-2/forces.xdd")["mean(x')"].at(0), 1 + std::exp(-2) - std::exp(-1), 1e-11);
    CHECK(test::distance(end_of("format-2/landed.xdd").report().state, {0, -1}) < 1e-11);
}

TEST_CASE("the options, reports and names of 0.2.0 keep their order") {
    const xddot::Options all{.case_range = {},
                             .check = {},
                             .scale_free = {},
                             .draw = {},
                             .only = {},
                             .modes = {},
                             .periodic = {},
                             .find = {},
                             .fit = {},
                             .formulas = {xddot::SettingFormula{.setting = "until", .text = "k", .value = 1}}};
    CHECK_FALSE(all.has_search());
    const xddot::Report report{.state = {},
                               .warnings = {},
                               .reported_case = 0,
                               .jump = {},
                               .hint = {},
                               .method = {},
                               .tol = 0,
                               .error_estimate = {},
                               .doubt = {},
                               .notes = {},
                               .adapted_cases = 0,
                               .doubtful_cases = 0,
                               .found = {xddot::Found{.name = "k", .value = 1, .error = {}}},
                               .residual = {},
                               .stability = xddot::Stability::neutral,
                               .multipliers = {},
                               .stopped_cases = 0};
    CHECK(to_string(report.stability.value_or(xddot::Stability::unstable)) == "neutral");
    for (const char* name : {"check", "only", "modes", "periodic", "find", "fit", "draw"})
        CHECK(xddot::find_setting(name).in_files);
    for (const char* name : {"table", "spline", "column", "peak", "highest", "lowest", "mean", "rms", "integral",
                             "sensitivity", "norm", "dot", "cross", "transpose", "diag", "step", "sec"})
        CHECK(std::ranges::count(xddot::builtin_names(), name) == 1);
    CHECK(xddot::IncompleteError{xddot::InputError{"why"}, {"k"}, "K"}.near_name() == "K");
    CHECK(xddot::Drawing::times_per_frame * xddot::Drawing::frames_per_second > 0);
    for (const auto files : {xddot::Files::none, xddot::Files::cases, xddot::Files::any})
        CHECK(xddot::Problem{"-x", files}.coordinates() == Names{"x"});
}

TEST_CASE("the columns of 0.2.0") {
    const auto columns = [](const char* text) { return xddot::Solver{text}.columns(); };
    CHECK(columns("-x; :modes") == Names{"mode", "omega", "frequency", "damping", "real", "imag", "x", "imag(x)"});
    CHECK(columns("-x - c*v + cos(t); :sweep c = 1, 2; :periodic 2pi") ==
          Names{"case", "c", "t", "x", "v", "multiplier", "status"});
    CHECK(columns("k - c*v; k = 1; :sweep c = 1, 2; :find k; :fit t = [1, 2], x = [1, 2]") ==
          Names{"case", "c", "t", "x", "v", "k", "error(k)", "residual", "status"});

    const xddot::Solution swept = xddot::Solver{"status; when x > 1: stop; :sweep status = 0, 2"}.solve();
    const xddot::RepeatedColumn twice = xddot::repeated_columns(swept.columns()).at(0);
    CHECK((twice.name == "status" && twice.given == 1 && twice.of_run == 5));
    CHECK((swept["status (given)"] == Numbers{0, 2} && swept["status (run)"] == Numbers{0, 1}));
    CHECK(swept.report().stopped_cases == 1);
}

TEST_SUITE_END();
