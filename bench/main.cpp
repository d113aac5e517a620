// The C++ contenders. bench/run drives this program, and compares.
#include "measure.hpp"

#include <map>

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    const std::map<std::string, void (*)(bench::Arguments)> races{{"fixed", bench::fixed_steps},
                                                                  {"compile", bench::compiling},
                                                                  {"format", bench::formatting},
                                                                  {"adaptive", bench::adaptive},
                                                                  {"sweeps", bench::sweeps},
                                                                  {"adaptive-sweeps", bench::adaptive_sweeps},
                                                                  {"functions", bench::functions},
                                                                  {"solve", bench::solving},
                                                                  {"find", bench::finding},
                                                                  {"rows", bench::rows},
                                                                  {"cvode", bench::cvode},
                                                                  {"chain", bench::chain},
                                                                  {"cloud", bench::cloud},
                                                                  {"default-sweeps", bench::default_sweeps},
                                                                  {"stopping-sweeps", bench::stopping_sweeps}};
    races.at(arguments.at(0))(std::span{arguments}.subspan(1));
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
