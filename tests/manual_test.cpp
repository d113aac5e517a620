// The manual's blocks, by their marks: `sh` is run, `console` is run and must print what follows each command, and
// `xdd` is solved. Those of `bash` install things, and are for scripts/test-bare.
#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <sstream>

using test::Sandbox;

namespace {

namespace fs = std::filesystem;

struct Block {
    std::string mark;
    test::Names lines{};

    [[nodiscard]] std::string text() const { return fmt::format("{}\n", fmt::join(lines, "\n")); }
};

std::vector<Block> blocks_of(const fs::path& page) {
    std::vector<Block> blocks;
    std::istringstream lines{test::read_file(page)};
    bool is_inside = false;
    for (std::string line; std::getline(lines, line);) {
        const bool is_fence = line.starts_with("```");
        if (is_fence && !is_inside) blocks.push_back({line.substr(3)});
        if (is_fence) is_inside = !is_inside;
        else if (is_inside) blocks.back().lines.push_back(line);
    }
    return blocks;
}

std::vector<fs::path> manual_pages() {
    std::vector<fs::path> pages{test::source_folder / "README.md"};
    for (const auto& entry : fs::directory_iterator{test::source_folder / "docs"})
        if (entry.path().extension() == ".md") pages.push_back(entry.path());
    return pages;
}

/// Three dots in the pattern stand for anything.
bool has_pattern(std::string_view text, std::string_view pattern) {
    for (;;) {
        const std::string_view piece = pattern.substr(0, pattern.find("..."));
        if (text.find(piece) == std::string_view::npos) return false;
        if (piece.size() == pattern.size()) return true;
        text.remove_prefix(text.find(piece) + piece.size());
        pattern.remove_prefix(piece.size() + 3);
    }
}

/// A checkout as a reader has it once it is built, and the record that a reader would bring.
struct Reading : Sandbox {
    Reading() {
        fs::create_directory_symlink(test::source_folder / "examples", path_of("examples"));
        REQUIRE(shell("mkdir scripts; ln -s \"$(command -v xddot)\" scripts/run").exit == 0);
        write("quake.AT2", "A\nB\nC\nNPTS= 4, DT= 10 SEC\n 0 .1 -.1 0\n");
    }

    void run_script(const Block& block) const {
        const auto run = shell("set -e; " + block.text());
        CHECK_MESSAGE(run.exit == 0, run.err);
        CHECK_LACKS(run.err, "warning");
    }

    void replay(const Block& block) const {
        std::string shown;
        for (const std::string& line : block.lines) {
            if (!line.starts_with("$ ")) {
                CHECK_MESSAGE(has_pattern(shown, line), line, " is not in ", shown);
                continue;
            }
            const auto run = test::Console{*this, "env NO_COLOR=1 " + line.substr(2)}.finish();
            CHECK_MESSAGE(run.exit == 0, run.out);
            shown = run.out;
        }
    }
};

} // namespace

TEST_SUITE_BEGIN("manual");

TEST_CASE("every command in the manual runs, and prints what the manual says") {
    int count = 0;
    for (const fs::path& page : manual_pages()) {
        const Reading reading;
        for (Block block : blocks_of(page)) {
            INFO(page.filename(), ": ", block.text());
            if (block.mark == "xdd") {
                reading.write("block.xdd", block.text());
                block = {"sh", {"xddot block.xdd --out /dev/null --only"}};
            }
            if (block.mark == "sh") reading.run_script(block);
            else if (block.mark == "console") reading.replay(block);
            else if (block.mark != "bash")
                CHECK((block.text().find("xddot \"") == std::string::npos && !block.mark.empty()));
            count += block.mark == "sh" || block.mark == "console" ? 1 : 0;
        }
    }
    CHECK(count >= 25);
}

TEST_CASE_FIXTURE(Sandbox, "the commands in the help run, and it has each option once") {
    const std::string help = xddot({"--help"}).out;
    std::istringstream lines{help};
    int commands = 0;
    test::Names options;
    for (std::string line; std::getline(lines, line);) {
        if (line.starts_with("  --")) options.push_back(line.substr(4, line.find_first_of(" [", 4) - 4));
        if (!line.starts_with("  xddot ")) continue;
        CHECK_MESSAGE(shell(line).exit == 0, line);
        ++commands;
    }
    CHECK(commands >= 3);
    for (const xddot::Setting& setting : xddot::settings()) CHECK(std::ranges::count(options, setting.name) == 1);
    CHECK(has_pattern(help, "Ask a question:...--modes...--fit...Make many runs:...--sweep"));
}

TEST_CASE("every link in the manual leads to a file, and the gallery has every example") {
    for (const fs::path& page : manual_pages()) {
        std::istringstream pieces{test::read_file(page)};
        bool is_code = false;
        for (std::string prose; std::getline(pieces, prose, '`'); is_code = !is_code)
            for (std::size_t at = 0; !is_code && (at = prose.find("](", at)) != std::string::npos; at += 2) {
                const std::string target = prose.substr(at + 2, prose.find_first_of("#)", at) - at - 2);
                CHECK_MESSAGE((target.starts_with("http") || exists(page.parent_path() / target)), page, ": ", target);
            }
    }
    const std::string gallery = test::read_file(test::source_folder / "docs/gallery.md");
    for (const auto& entry : fs::directory_iterator{test::source_folder / "examples"}) {
        if (entry.path().extension() != ".xdd") continue;
        const std::string text = test::read_file(entry.path());
        CHECK_MESSAGE(gallery.find(text.substr(2, text.find('\n') - 2)) != std::string::npos, entry.path());
    }
}

TEST_SUITE_END();
