// Stiff problems of the Test Set for IVP Solvers (Mazzia, Magherini and Iavernaro, University of Bari).
// SciPy's Radau, at a relative tolerance of 1e-12, confirms each published value to 5e-13 of itself.
#include "support.hpp"

namespace {

struct PublishedState {
    std::string name;
    double end;     ///< As published.
    double largest; ///< The largest magnitude during the run, from SciPy.
};

void check_published(std::string_view statements, const std::vector<PublishedState>& states) {
    const xddot::Solver solver{statements};
    REQUIRE(solver.problem().states().size() == states.size());
    for (const double tol : {1e-6, 1e-10}) {
        CAPTURE(tol);
        const xddot::Solution solution = solver.solve({.tol = tol, .last = true});
        const xddot::Report& report = solution.report();
        CHECK(report.status == xddot::Status::ok);
        for (const std::string& warning : report.warnings) FAIL_CHECK(warning);
        CHECK(report.steps < 5000);
        for (const PublishedState& state : states) {
            CAPTURE(state.name);
            CHECK_NEAR(solution[state.name].at(0), state.end, 30 * tol * state.largest);
        }
    }
    // Several states end far below their largest values, where those bounds say little.
    const xddot::Solution closest = solver.solve({.tol = 1e-13, .last = true});
    for (const PublishedState& state : states) CHECK_NEAR(closest[state.name].at(0) / state.end, 1, 1e-6);
}

} // namespace

TEST_SUITE_BEGIN("bari");

TEST_CASE("VDPOL, Van der Pol in scaled time, ends as published") {
    check_published("((1 - x^2)*v - x)/1e-6; x(0) = 2; :until 2",
                    {{"x", 0.1706167732170483e1, 2}, {"v", -0.8928097010247975, 1.334e6}});
}

TEST_CASE("VDPOLM, Van der Pol at mu = 1000, ends as published") {
    check_published("1000*(1 - x^2)*v - x; x(0) = 2; :until 2000",
                    {{"x", 0.1706167732170469e1, 2}, {"v", -0.8928097010248125e-3, 1334}});
}

TEST_CASE("ROBER, Robertson's reaction, ends as published") {
    check_published(
        "y1' = -0.04*y1 + 1e4*y2*y3; y2' = 0.04*y1 - 1e4*y2*y3 - 3e7*y2^2; y3' = 3e7*y2^2; y1(0) = 1; :until 1e11",
        {{"y1", 0.2083340149701255e-7, 1}, {"y2", 0.8333360770334713e-13, 3.649e-5}, {"y3", 0.9999999791665050, 1}});
}

TEST_CASE("HIRES, a plant's response to light, ends as published") {
    check_published("y1' = -1.71*y1 + 0.43*y2 + 8.32*y3 + 0.0007;"
                    "y2' = 1.71*y1 - 8.75*y2;"
                    "y3' = -10.03*y3 + 0.43*y4 + 0.035*y5;"
                    "y4' = 8.32*y2 + 1.71*y3 - 1.12*y4;"
                    "y5' = -1.745*y5 + 0.43*y6 + 0.43*y7;"
                    "y6' = -280*y6*y8 + 0.69*y4 + 1.71*y5 - 0.43*y6 + 0.69*y7;"
                    "y7' = 280*y6*y8 - 1.81*y7;"
                    "y8' = -280*y6*y8 + 1.81*y7;"
                    "y1(0) = 1; y8(0) = 0.0057; :until 321.8122",
                    {{"y1", 0.7371312573325668e-3, 1},
                     {"y2", 0.1442485726316185e-3, 0.1325},
                     {"y3", 0.5888729740967575e-4, 0.0196},
                     {"y4", 0.1175651343283149e-2, 0.4586},
                     {"y5", 0.2386356198831331e-2, 0.1861},
                     {"y6", 0.6238968252742796e-2, 0.7498},
                     {"y7", 0.2849998395185769e-2, 0.005651},
                     {"y8", 0.2850001604814231e-2, 0.0057}});
}

TEST_CASE("OREGO, the Oregonator, ends as published") {
    check_published("y1' = 77.27*(y2 + y1*(1 - 8.375e-6*y1 - y2));"
                    "y2' = (y3 - (1 + y1)*y2)/77.27;"
                    "y3' = 0.161*(y1 - y3);"
                    "y1(0) = 1; y2(0) = 2; y3(0) = 3; :until 360",
                    {{"y1", 0.1000814870318523e1, 1.178e5},
                     {"y2", 0.1228178521549917e4, 1769},
                     {"y3", 0.1320554942846706e3, 3.126e4}});
}

TEST_SUITE_END();
