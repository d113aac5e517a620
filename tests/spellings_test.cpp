// Bars, degrees, further functions and LaTeX. The plainer spellings are in language_test.cpp.
#include "support.hpp"

namespace {

void check_spellings(const test::Pairs& spellings) {
    test::check_alike(spellings, {.x0 = {0.7}, .v0 = {-0.2}, .until = 0.5});
}

} // namespace

TEST_SUITE_BEGIN("spellings");

TEST_CASE("bars, degrees and powers of functions") {
    check_spellings({
        {"-v|v|", "-v*abs(v)"},
        {"-|x||v|", "-abs(x)*abs(v)"},
        {"-|x - |v||", "-abs(x - abs(v))"},
        {"|x| > 1 || |v| > 0.1 ? 1 : 2", "abs(x) > 1 || abs(v) > 0.1 ? 1 : 2"},
        {"sin(30°)", "0.5"},
        {"cos(60 deg)", "0.5"},
        {"deg = 2; x'' = 3 deg", "6"},
        {"sin^2(x) + cos²(v)", "sin(x)^2 + cos(v)^2"},
        {"sgn(v) + sec(x) + csc(x) + cot(x) + sech(x)", "sign(v) + 1/cos(x) + 1/sin(x) + 1/tan(x) + 1/cosh(x)"},
        {"heaviside(0) + heav(-1) + 2step(x)", "3"},
    });
}

TEST_CASE("a name of the user's own wins over a newer function") {
    check_spellings({{"step = 2; x'' = step(x + 1)", "2*(x + 1)"}, {"sec(u) = 3*u; x'' = sec(x)", "3*x"}});
}

TEST_CASE("LaTeX is read as it is copied from a page") {
    check_spellings({
        {R"($\ddot{\theta} + \frac{g}{\ell}\sin\theta = 0$; g = 6; \ell = 2)", "-3*sin(x)"},
        {R"(\[ m\ddot x + c\dot x + kx = F_{0}\cos\omega t \]; m = 2; c = 4; k = 6; F_0 = 8; ω = 3)",
         "4*cos(3t) - 2v - 3x"},
        {R"({\displaystyle {d^{2}x \over dt^{2}}-\mu (1-x^{2}){dx \over dt}+x=0}; \mu = 2)", "2*(1 - x^2)*v - x"},
        {R"({d \over dt}(2\dot x) = -{x \over 1 + t})", "-x/(2 + 2t)"},
        {R"(\frac{\mathrm{d}^2 x}{\mathrm{d}t^2} = -\sqrt{x} \cdot \sqrt[3]{2} \times 2)", "-2*sqrt(x)*cbrt(2)"},
        {R"(\ddot{x}_{1} = -\left( x_{1} + \frac12 \right)\left| \dot{x}_1 \right|.)", "-(x + 0.5)*abs(v)"},
        {R"(\ddot x = -\omega_0^2 x + e^{-2t}; \omega_0 = 3)", "-9x + exp(-2t)"},
        {R"(\frac{d}{dt}\left( (1 + t)\dot x \right) = \operatorname{sgn}(x))", "(1 - v)/(1 + t)"},
        {R"(\ddot x = \sin^2 x \cos x + \tan 45^\circ)", "sin(x)^2*cos(x) + 1"},
    });
    test::check_alike(
        {{R"(\begin{aligned} \dot p &= q - p \\ \dot q &= -pq \end{aligned})", "p' = q - p; q' = -p*q"},
         {R"(\dot p = q - p, \quad \frac{\operatorname{d}q}{\operatorname{d}t} = -pq)", "p' = q - p; q' = -p*q"}},
        {.x0 = {1, 2}, .until = 1});
}

TEST_CASE("a spelling that could mean two things is refused") {
    test::check_refusals({
        {"sin^-1(x)", "asin"},
        {"-x; :tol $$", "needs a number"},
        {R"(\ddot x = \sin x / 2)", "put it in brackets"},
        {R"(\ddot x = -0{,}5 x)", "decimal comma"},
        {R"(\ddot x = \frac{x})", "needs an argument"},
        {R"(\ddot x = \frac{x}{2)", "never closed"},
        {R"(\ddot x = x \over 2)", "braces of its own"},
        {R"(\ddot x = \int x)", "does not know the LaTeX command"},
    });
}

TEST_CASE("an order in braces is a derivative in LaTeX, and gets a warning elsewhere") {
    CHECK(xddot::Problem{"$y^{(4)} + y'' = 0$"}.states().size() == 4);
    CHECK(xddot::Problem{"$y^{(4)} + y'' = 0$"}.warnings().empty());
    CHECK_HAS(xddot::Problem{"y^{(4)} + y'' = 0"}.warnings().at(0), "read as a power");
}

TEST_CASE("the caret stands under the LaTeX as it was typed") {
    try {
        xddot::Problem{R"(\ddot x = \frac{\alpha}{2})"}.check();
        FAIL("alpha has no value");
    } catch (const xddot::InputError& error) {
        CHECK(error.column() == 17);
    }
}

TEST_SUITE_END();
