#include "process.hpp"
#include "support.hpp"

#include <algorithm>
#include <sstream>

TEST_SUITE_BEGIN("layout");

TEST_CASE("a folder includes only those before it, and the programs only the public API") {
    // clang-format off
    const test::Names library{
        "expr", "method", "parse", "data", "settings", "family",
        "model/system", "model/algebra", "model/structure", "model/formula", "model/meaning", "model/mechanics",
        "model/request", "model", "derive/properties", "derive/piecewise", "derive", "jit",
        "run", "run/rows", "run/switching", "run/stepping", "run/tasks", "sweep", "trust", "analyse", "explain", "api"};
    // clang-format on
    const test::Names programs{"io", "cli", "mpi"};
    int includes = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator{test::source_folder / "src"}) {
        if (!entry.path().string().ends_with("pp")) continue;
        const std::string folder = entry.path().parent_path().lexically_relative(test::source_folder / "src");
        const test::Names& order = std::ranges::count(library, folder) > 0 ? library : programs;
        const auto own = std::ranges::find(order, folder);
        REQUIRE_MESSAGE(own != order.end(), entry.path());
        std::istringstream lines{test::read_file(entry.path())};
        for (std::string line; std::getline(lines, line);) {
            const std::string opening = "#include \"";
            if (!line.starts_with(opening)) continue;
            const std::string used = line.substr(opening.size(), line.rfind('/') - opening.size());
            CHECK_MESSAGE(std::ranges::find(order, used) <= own, entry.path(), ": ", line);
            ++includes;
        }
    }
    CHECK(includes > 0);
}

TEST_CASE("the drivers know no statement, and no kind of input") {
    int files = 0;
    for (const char* folder : {"src/run/stepping", "src/run/switching", "src/sweep"})
        for (const auto& entry : std::filesystem::directory_iterator{test::source_folder / folder}) {
            const std::string text = test::read_file(entry.path());
            for (const char* word : {"model::Model", "parsing::", "family::", "has_arrays", ".mechanism", "lagrangian"})
                CHECK_MESSAGE(text.find(word) == std::string::npos, entry.path(), " has ", std::string{word});
            ++files;
        }
    CHECK(files > 0);
}

TEST_SUITE_END();
