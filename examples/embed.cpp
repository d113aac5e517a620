// The parser and the solver inside a program of your own.
#include <xddot/xddot.hpp>

#include <iostream>

int main() try {
    const xddot::Expression a = xddot::parse("-v - x^3");
    std::cout << "da/dx = " << a.derivative("x").to_string() << '\n';

    xddot::Solver solver{"x'' = -c*v - x^3; c = 1"};
    for (const double c : {1.0, 2.0, 4.0}) {
        solver.set("c", c); // Compiles nothing.
        const xddot::Solution run = solver.solve({.x0 = {10}, .dt = 1e-3, .until = 3});
        std::cout << "c = " << c << ": x(3) = " << run["x"].back() << '\n';
    }
} catch (const xddot::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
