#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

using test::Names;
using test::Sandbox;

namespace {

struct Target {
    std::string option;
    std::string extension;
    std::string sign; ///< What the file of a falling body must hold.

    [[nodiscard]] std::string command(const std::string& stem) const {
        return fmt::format("xddot 2 --dt 1 --until 3 {} {}{} >/dev/null", option, stem, extension);
    }
};

const std::array<Target, 3> all_targets{
    {{"--out", ".csv", "\n3,9,6\n"}, {"--save", ".xdd", "x(3) = 9"}, {"--plot", ".svg", "</svg>"}}};
const std::string long_old_content = std::string(100'000, '#') + "stale";

/// Root keeps its name, and loses its powers over others' files.
std::string without_privileges(const std::string& command) {
    return (geteuid() == 0 ? "setpriv --bounding-set=-all " : "") + command;
}

struct stat status_of(const std::filesystem::path& file) {
    struct stat status{};
    REQUIRE(stat(file.c_str(), &status) == 0);
    return status;
}

/// The file that an error says a result is in.
std::string kept_file(const std::string& message) {
    const std::string opening = "is kept in ";
    REQUIRE_MESSAGE(message.find(opening) != std::string::npos, message);
    const std::string rest = message.substr(message.find(opening) + opening.size());
    return rest.substr(0, rest.find('\n'));
}

/// Does something to the files of a run that is under way, and then lets it finish.
std::string meddling(const std::string& options, const std::string& deed) {
    return fmt::format("mkfifo rows; xddot 2 --dt 1 --steps 3e4 {} >rows & exec 3<rows; read -r header <&3; {}; "
                       "cat <&3 >/dev/null; wait $!",
                       options, deed);
}

} // namespace

TEST_SUITE_BEGIN("files");

TEST_CASE_FIXTURE(Sandbox, "links are followed, even if no file is at their end yet") {
    REQUIRE(shell("mkdir a b").exit == 0);
    for (const Target& target : all_targets) {
        CAPTURE(target.option);
        REQUIRE(shell(fmt::format("ln -s a/second{0} first{0}; ln -s ../b/end a/second{0}", target.extension)).exit ==
                0);
        CHECK(shell(target.command("first")).exit == 0);
        CHECK_HAS(read("b/end"), target.sign);
        CHECK(is_symlink(path_of("first" + target.extension)));
        CHECK(is_symlink(path_of("a/second" + target.extension)));
        CHECK(remove(path_of("b/end")));
    }
}

TEST_CASE_FIXTURE(Sandbox, "every hard link gets the new content, and none of the old") {
    for (const Target& target : all_targets) {
        CAPTURE(target.option);
        write("one" + target.extension, long_old_content);
        create_hard_link(path_of("one" + target.extension), path_of("two" + target.extension));
        CHECK(shell(target.command("one")).exit == 0);
        CHECK_HAS(read("two" + target.extension), target.sign);
        CHECK(read("two" + target.extension).find("stale") == std::string::npos);
    }
    CHECK(files().size() == 2 * all_targets.size());
}

TEST_CASE_FIXTURE(Sandbox, "a file keeps its mode and its attributes") {
    for (const Target& target : all_targets) {
        CAPTURE(target.option);
        const auto file = path_of("old" + target.extension);
        write(file.filename(), "old");
        REQUIRE(chmod(file.c_str(), 0640) == 0);
        CHECK(shell(target.command("old")).exit == 0);
        CHECK((status_of(file).st_mode & ALLPERMS) == 0640);
        if (setxattr(file.c_str(), "user.origin", "lab", 3, 0) != 0) continue; // Not every file system has them.
        CHECK(shell(target.command("old")).exit == 0);
        CHECK(getxattr(file.c_str(), "user.origin", nullptr, 0) == 3);
    }
    CHECK(shell("umask 027; " + all_targets[0].command("new")).exit == 0);
    CHECK((status_of(path_of("new.csv")).st_mode & ALLPERMS) == 0640);
}

TEST_CASE_FIXTURE(Sandbox, "another's file keeps its owner, in a sticky folder too" * doctest::skip(geteuid() != 0)) {
    REQUIRE(shell("mkdir -m 1777 shared; chown 4321 shared").exit == 0);
    for (const Target& target : all_targets)
        for (const std::string& command :
             {target.command("shared/a"), without_privileges(target.command("shared/a"))}) {
            CAPTURE(command);
            const std::string name = "shared/a" + target.extension;
            REQUIRE(shell(fmt::format("rm -f {0}; echo old >{0}; chown 1234:5678 {0}; chmod 666 {0}", name)).exit == 0);
            CHECK(shell(command).exit == 0);
            CHECK_HAS(read(name), target.sign);
            CHECK(status_of(path_of(name)).st_uid == 1234);
            CHECK(status_of(path_of(name)).st_gid == 5678);
        }
    CHECK(shell("ls -A shared").out == "a.csv\na.svg\na.xdd\n");
}

TEST_CASE_FIXTURE(Sandbox, "a writable file is written in a folder that is not") {
    REQUIRE(shell("mkdir closed spare; cd closed; touch a.csv a.xdd a.svg; chmod 555 .").exit == 0);
    for (const Target& target : all_targets) {
        CHECK(shell("TMPDIR=spare " + without_privileges(target.command("closed/a"))).exit == 0);
        CHECK_HAS(read("closed/a" + target.extension), target.sign);
        CHECK_HAS(shell(without_privileges(target.command("closed/new"))).err, "Permission denied");
    }
    CHECK(shell("chmod 755 closed; rmdir spare").exit == 0);
}

TEST_CASE_FIXTURE(Sandbox, "a name that cannot be written is reported before an endless run") {
    for (const Target& target : all_targets) {
        REQUIRE(shell(fmt::format("ln -s loop{0} loop{0}; ln -s absent/a lost{0}; mkdir folder{0}; touch locked{0}; "
                                  "chmod 444 locked{0}",
                                  target.extension))
                    .exit == 0);
        for (const auto& [stem, cause] : test::Pairs{{std::string(300, 'n'), "name too long"},
                                                     {"loop", "symbolic links"},
                                                     {"lost", "No such file"},
                                                     {"folder", "Is a directory"},
                                                     {"locked", "Permission denied"}}) {
            const auto run = shell(without_privileges(
                fmt::format("timeout 30 xddot -x --steps 1e15 --last {} {}{}", target.option, stem, target.extension)));
            CHECK(run.exit == 1);
            CHECK_HAS(run.err, cause);
        }
    }
}

TEST_CASE_FIXTURE(Sandbox,
                  "a result whose name has been taken meanwhile is kept beside it, and the others are written") {
    const auto run = shell(meddling("--save a.xdd --plot a.svg", "mkdir a.xdd"));
    CHECK(run.exit == 1);
    CHECK_HAS(read(kept_file(run.err)), "= 60000\n");
    CHECK(kept_file(run.err).ends_with(".xdd"));
    CHECK_HAS(read("a.svg"), "</svg>");
}

TEST_CASE_FIXTURE(Sandbox, "a result whose folder has gone meanwhile is kept in the temporary one") {
    const auto run = shell("mkdir gone spare; export TMPDIR=spare; " + meddling("--save gone/a.xdd", "rm -r gone"));
    CHECK(run.exit == 1);
    CHECK(kept_file(run.err).starts_with("spare/"));
    CHECK_HAS(read(kept_file(run.err)), "= 60000\n");
}

TEST_CASE_FIXTURE(Sandbox, "a saved state that meets a full disk is kept elsewhere") {
    const auto run = shell("ln -s /dev/full a.xdd; TMPDIR=. " + all_targets[1].command("a"));
    CHECK(run.exit == 1);
    CHECK_HAS(run.err, "No space left");
    CHECK_HAS(read(kept_file(run.err)), all_targets[1].sign);
}

TEST_CASE_FIXTURE(Sandbox, "if gnuplot fails, its script is kept, and draws the plot later") {
    write("gnuplot", "#!/bin/sh\necho broken >&2; exit 1\n");
    const auto run = shell("chmod +x gnuplot; TMPDIR=. PATH=.:$PATH xddot 2 --dt 1 --until 3 --plot a.svg --out a.csv");
    CHECK(run.exit == 1);
    CHECK_HAS(run.err, "broken");
    CHECK_HAS(read("a.csv"), all_targets[0].sign);
    CHECK_HAS(shell("gnuplot " + kept_file(run.err)).out, "</svg>");
}

TEST_CASE_FIXTURE(Sandbox, "rows that fill their disk go on in the temporary folder" * doctest::skip(geteuid() != 0)) {
    const auto run = shell("mkdir small spare; unshare --mount sh -c 'mount -t tmpfs -o size=64k none small; "
                           "echo old >small/a.csv; TMPDIR=spare xddot 2 --dt 1 --steps 3e4 --out small/a.csv; "
                           "TMPDIR=spare xddot 2 --dt 1 --steps 3e4 --out small/b.npy; ls -A small; cat small/a.csv'");
    CHECK(run.out == "a.csv\nold\n");
    CHECK_HAS(run.err, "No space left");
    CHECK(read(kept_file(run.err)) == xddot({"2", "--dt", "1", "--steps", "3e4"}).out);
    CHECK(file_size(path_of(kept_file(run.err.substr(run.err.find('\n'))))) == 128 + sizeof(double) * 3 * 30001);
}

TEST_CASE_FIXTURE(Sandbox, "a last row that cannot be written does not take the saved state with it") {
    CHECK(shell("xddot 2 --dt 1 --until 3 --last --save a.xdd >/dev/full").exit == 1);
    CHECK_HAS(read("a.xdd"), all_targets[1].sign);
}

TEST_SUITE_END();
