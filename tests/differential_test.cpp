// Random problems, each held both as text and as C++ in long double. `--rand-seed=N` gives other ones.
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <array>
#include <random>

namespace {

using Real = long double;

/// An expression of the time T and of the state X0, X1, ..., V0, V1, ..., all without units.
/// There are more V than X if some states are of first order.
struct Formula {
    std::string text;
    std::function<Real(Real t, const test::Wide& state)> value;
};

struct Form {
    const char* text;
    Real (*value)(Real a, Real b);
};

// Each is smooth, and of a size near 1 when its operands are.
const std::array<Form, 13> smooth_forms{{
    {"({0} + {1})/2", [](Real a, Real b) { return (a + b) / 2; }},
    {"({0} - {1})", [](Real a, Real b) { return a - b; }},
    {"{0}*{1}/2", [](Real a, Real b) { return a * b / 2; }},
    {"{0}/(2 + sin({1}))", [](Real a, Real b) { return a / (2 + std::sin(b)); }},
    {"-{0}^2/(2 + {1}^2)", [](Real a, Real b) { return -a * a / (2 + b * b); }},
    {"cos({0})", [](Real a, Real) { return std::cos(a); }},
    {"tanh({0})", [](Real a, Real) { return std::tanh(a); }},
    {"exp(-{0}^2)", [](Real a, Real) { return std::exp(-a * a); }},
    {"log(2 + cos({0}))", [](Real a, Real) { return std::log(2 + std::cos(a)); }},
    {"(1 + {0}^2)^-1.5", [](Real a, Real) { return std::pow(1 + a * a, -1.5L); }},
    {"sqrt(1 + {0}^2 + {1}^2)", [](Real a, Real b) { return std::sqrt(1 + a * a + b * b); }},
    {"atan2({0}, 3 + cos({1}))", [](Real a, Real b) { return std::atan2(a, 3 + std::cos(b)); }},
    {"(2 + sin({0}))^cos({1})", [](Real a, Real b) { return std::pow(2 + std::sin(a), std::cos(b)); }},
}};

struct Shape {
    std::size_t coordinates;
    std::size_t first_order = 0;
};

class RandomProblem {
public:
    RandomProblem(unsigned seed, Shape shape, xddot::Update update)
        : random_(seed), size_(shape.coordinates), rates_(shape.coordinates + shape.first_order) {
        for (std::size_t i = 0; i < rates_; ++i) accelerations_.push_back(acceleration(i, update));
        for (std::size_t i = 0; i < size_ + rates_; ++i) start_.push_back(number());
    }

    /// In units of the parameters `metre` and `second`.
    [[nodiscard]] std::string text() const {
        std::string text = "metre = 1; second = 1; T = t/second; :until 2*second";
        for (std::size_t i = 0; i < size_; ++i)
            text += fmt::format("\nq{0}'' = metre/second^2*({1}); X{0} = q{0}/metre; V{0} = q{0}'*second/metre; "
                                "start{0} = {2}; q{0}(0) = start{0}*metre; q{0}'(0) = {3}*metre/second",
                                i, accelerations_[i].text, start_[i], start_[size_ + i]);
        for (std::size_t i = size_; i < rates_; ++i)
            text += fmt::format("\nz{0}' = metre/second^2*({1}); V{0} = z{0}*second/metre; "
                                "start{0} = {2}; z{0}(0) = start{0}*metre/second",
                                i, accelerations_[i].text, start_[size_ + i]);
        return text;
    }

    [[nodiscard]] double first_start() const { return start_[0]; }

    [[nodiscard]] test::Numbers exact_end(double first_start) const {
        test::Wide start(start_.begin(), start_.end());
        start[0] = first_start;
        const auto accelerate = [&](Real t, const test::Wide& state) {
            test::Wide result;
            for (const Formula& formula : accelerations_) result.push_back(formula.value(t, state));
            return result;
        };
        return test::runge_kutta(accelerate, start, 2, 6000);
    }

private:
    double number() { return static_cast<double>(pick(257)) / 128 - 1; }
    std::size_t pick(std::size_t count) { return random_() % count; }

    [[nodiscard]] Formula variable(std::size_t index) const {
        return {fmt::format("{}{}", index < size_ ? 'X' : 'V', index < size_ ? index : index - size_),
                [index](Real, const test::Wide& state) { return state[index]; }};
    }

    static Formula combine(const Form& form, const Formula& a, const Formula& b) {
        return {"(" + fmt::format(fmt::runtime(form.text), a.text, b.text) + ")",
                [=](Real t, const test::Wide& state) { return form.value(a.value(t, state), b.value(t, state)); }};
    }

    // NOLINTNEXTLINE(misc-no-recursion)
    Formula formula(int depth, std::size_t variables) {
        if (depth > 0) {
            const Formula a = formula(depth - 1, variables);
            const Formula b = formula(depth - 1, variables);
            return combine(smooth_forms.at(pick(smooth_forms.size())), a, b);
        }
        if (variables == 0 || pick(5) == 0) return {"T", [](Real t, const test::Wide&) { return t; }};
        if (pick(5) != 0) return variable(pick(variables));
        const double value = number();
        return {fmt::format("({})", value), [value](Real, const test::Wide&) { return value; }};
    }

    Formula acceleration(std::size_t i, xddot::Update update) {
        const Form spring{"sin({0}) - {1}", [](Real a, Real b) { return std::sin(a) - b; }};
        const Form product{"cos({0})*{1}", [](Real a, Real b) { return std::cos(a) * b; }};
        const Form drag{"{0} - {1}^3", [](Real a, Real b) { return a - b * b * b; }};
        const bool is_newton = update == xddot::Update::newton;
        const Formula push = formula(2, is_newton ? size_ + rates_ : size_);
        Formula force = combine(spring, push, i < size_ ? variable(i) : formula(0, size_));
        if (update == xddot::Update::explicit_) return force;
        if (is_newton) return combine(drag, force, variable(size_ + i));
        const Formula coefficient = formula(1, size_);
        return combine(smooth_forms[1], force, combine(product, coefficient, variable(size_ + pick(rates_))));
    }

    std::mt19937 random_;
    std::size_t size_;
    std::size_t rates_;
    std::vector<Formula> accelerations_;
    test::Numbers start_;
};

struct Units {
    double metre;
    double second;

    [[nodiscard]] test::Numbers removed_from(test::Numbers state, Shape shape) const {
        for (std::size_t i = 0; i < state.size(); ++i) state[i] *= (i < shape.coordinates ? 1 : second) / metre;
        return state;
    }
};

test::Numbers state_in_row(const xddot::Solver& solver, const xddot::Solution& rows, std::size_t row) {
    test::Numbers state;
    for (const std::string& name : solver.problem().states()) state.push_back(rows[name].at(row));
    return state;
}

void check_every_way(Shape shape, xddot::Update update) {
    const unsigned seed = 1000 * doctest::getContextOptions()->rand_seed +
                          static_cast<unsigned>(100 * shape.first_order + 10 * shape.coordinates) +
                          static_cast<unsigned>(update);
    const RandomProblem problem{seed, shape, update};
    CAPTURE(problem.text());
    xddot::Solver solver{problem.text()};
    REQUIRE(solver.update() == update);
    // More cases than the widest vector has lanes, and not a multiple of any width.
    const xddot::Sweep starts{.name = "start0", .first = problem.first_start(), .last = 1.5, .count = 11};
    const test::Numbers first = problem.exact_end(starts.first);
    const test::Numbers last = problem.exact_end(starts.last);
    for (const Units units : {Units{1, 1}, {1e-20, 1e-20}, {1e-20, 1e20}, {1e20, 1e-20}, {1e20, 1e20}, {1e-20, 1}}) {
        solver.set("metre", units.metre);
        solver.set("second", units.second);
        const std::array<std::pair<xddot::Options, double>, 3> methods{
            {{{.steps = 20'000}, 1e-6}, {{.steps = 400, .order = 8}, 1e-11}, {{.tol = 1e-13}, 1e-10}}};
        for (const xddot::Cpu cpu : test::cpus()) {
            for (auto [options, within] : methods) {
                const std::string way = fmt::format("metre {}, second {}, cpu {}, within {}", units.metre, units.second,
                                                    static_cast<int>(cpu), within);
                CAPTURE(way);
                options.cpu = cpu;
                const xddot::Report single = solver.stream(options, {});
                CHECK(single.warnings.empty());
                CHECK(test::distance(units.removed_from(single.state, shape), first) < within);
                options.sweep = {starts};
                const xddot::Solution lanes = solver.solve(options);
                CHECK(test::distance(units.removed_from(state_in_row(solver, lanes, 0), shape), first) < within);
                CHECK(test::distance(units.removed_from(state_in_row(solver, lanes, 10), shape), last) < within);
            }
        }
    }
}

} // namespace

TEST_SUITE_BEGIN("differential");

TEST_CASE("explicit updates agree with long double in every way of running") {
    for (const std::size_t size : {1U, 2U, 4U}) check_every_way({size}, xddot::Update::explicit_);
}

TEST_CASE("closed-form updates agree with long double in every way of running") {
    for (const std::size_t size : {1U, 2U, 4U}) check_every_way({size}, xddot::Update::closed_form);
}

TEST_CASE("Newton updates agree with long double in every way of running") {
    for (const std::size_t size : {1U, 2U, 4U}) check_every_way({size}, xddot::Update::newton);
}

TEST_CASE("first-order states agree with long double in every way of running") {
    for (const auto update : {xddot::Update::explicit_, xddot::Update::closed_form, xddot::Update::newton})
        for (const std::size_t size : {1U, 3U}) check_every_way({.coordinates = 0, .first_order = size}, update);
}

TEST_CASE("first-order states beside coordinates agree with long double in every way of running") {
    for (const auto update : {xddot::Update::explicit_, xddot::Update::closed_form, xddot::Update::newton})
        for (const Shape shape : {Shape{1, 2}, Shape{2, 1}}) check_every_way(shape, update);
}

TEST_SUITE_END();
