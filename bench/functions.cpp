#include "measure.hpp"

#include <xddot/xddot.hpp>

#include <muParser.h>

#include <array>

namespace bench {

/// Takes an expression of x and v. Each contender evaluates it at the same 100,000 points.
void functions(Arguments arguments) {
    constexpr std::size_t count = 100'000;
    std::vector<double> x(count);
    std::vector<double> v(count);
    std::vector<double> results(count);
    for (std::size_t i = 0; i < count; ++i) v[i] = 1 - (x[i] = static_cast<double>(i) / count);

    const xddot::Function ours{xddot::parse(arguments[0]), {"x", "v"}};
    std::array<double, 2> point{};
    mu::Parser single;
    mu::Parser bulk;
    single.DefineVar("x", &point.front());
    single.DefineVar("v", &point.back());
    bulk.DefineVar("x", x.data());
    bulk.DefineVar("v", v.data());
    for (mu::Parser* parser : {&single, &bulk}) parser->SetExpr(arguments[0]);

    const auto contender = [&](const char* name, auto fill) {
        return Contender{name, [&, fill] {
                             results[count / 3] = 0;
                             fill();
                             return std::vector{results[count / 3]};
                         }};
    };
    const auto one_by_one = [&](auto evaluate) {
        for (std::size_t i = 0; i < count; ++i) {
            point = {x[i], v[i]};
            results[i] = evaluate();
        }
    };
    race({contender("call", [&] { one_by_one([&] { return ours(point); }); }),
          contender("Eval", [&] { one_by_one([&] { return single.Eval(); }); }),
          contender("map", [&] { ours.map(std::array<std::span<const double>, 2>{x, v}, results); }),
          contender("bulk", [&] { bulk.Eval(results.data(), count); })},
         20);
}

} // namespace bench
