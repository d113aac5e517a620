// Other people's machines: their variables, their limits and their programs.
#include "api/memory_limit.hpp"
#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <muParser.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <future>

using test::Sandbox;

namespace {

/// Does the work on a thread for which the kernel refuses some calls, and returns the error that it throws.
template <class Work> std::string error_under(std::vector<sock_filter> rules, Work work) {
    rules.insert(rules.begin(), BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)));
    rules.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
    const sock_fprog program{.len = static_cast<unsigned short>(rules.size()), .filter = rules.data()};
    const auto confined = [&]() -> std::string {
        if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0)
            throw std::runtime_error("this kernel has no seccomp filters");
        try {
            work();
        } catch (const xddot::Error& error) {
            return error.what();
        }
        return {};
    };
    return std::async(std::launch::async, confined).get();
}

const std::vector<sock_filter> no_threads{BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone3, 1, 0),
                                          BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 0, 1),
                                          BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EAGAIN)};
const std::vector<sock_filter> no_executable_memory{BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
                                                    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, args[2])),
                                                    BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
                                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES)};

/// The distinct lists of cores that the threads of a process may use, as a command prints them.
std::string cores_of_threads(std::string_view process) {
    return fmt::format("cat /proc/{}/task/*/status | grep Cpus_allowed_list | sort -u", process);
}

} // namespace

TEST_SUITE_BEGIN("environment");

TEST_CASE_FIXTURE(Sandbox, "OpenMP's variables take no cores from the program") {
    const std::string all = shell(cores_of_threads("self")).out;
    for (const char* variable : {"OMP_PROC_BIND=true", "OMP_PLACES=cores", "GOMP_CPU_AFFINITY=0"}) {
        const auto run = shell(fmt::format("mkfifo rows; {} xddot '-k*x' --sweep k=1:2:1e8 --dt 0.001 >rows & "
                                           "exec 3<rows; read -r header <&3; {}; kill -KILL $!; rm rows",
                                           variable, cores_of_threads("$!")));
        CHECK_MESSAGE(run.out == all, variable);
    }
}

TEST_CASE_FIXTURE(Sandbox, "in a host that OpenMP has tied to one core, a sweep's threads use them all") {
    const std::string list = "Cpus_allowed_list";
    if (std::getenv("OMP_PROC_BIND") == nullptr) {
        const auto host = shell(fmt::format("CORES=$(grep {} /proc/self/status) OMP_PROC_BIND=true xddot-tests "
                                            "-tc='in a host that OpenMP*'",
                                            list));
        CHECK_MESSAGE(host.exit == 0, host.out);
        return;
    }
    const char* const all = std::getenv("CORES");
    const std::string wanted = all == nullptr ? list : all;
    bool has_free_thread = false;
    std::ignore = xddot::Solver{"-k*x; :sweep k = 1:2:1e8; :dt 0.001"}.stream({}, {}, [&](const xddot::Progress& now) {
        for (const auto& task : std::filesystem::directory_iterator{"/proc/self/task"})
            has_free_thread |= test::read_file(task.path() / "status").find(wanted) != std::string::npos;
        return now.fraction == 0;
    });
    CHECK(has_free_thread);
}

TEST_CASE_FIXTURE(Sandbox, "a plot does not depend on GNUTERM") {
    CHECK(shell("xddot -x --x0 1 --last --plot plain.svg; GNUTERM=qt xddot -x --x0 1 --last --plot a.svg").exit == 0);
    CHECK_HAS(read("a.svg"), "</svg>");
    CHECK(read("a.svg") == read("plain.svg"));
}

TEST_CASE_FIXTURE(Sandbox, "the memory limit is the tightest from the process's own control group upward") {
    const auto limit = [&](const std::string& groups) {
        write("proc/self/cgroup", groups);
        return xddot::memory_limit::of_control_groups(path_of(""));
    };
    REQUIRE(shell("mkdir -p proc/self sys/fs/cgroup/jobs/7/step sys/fs/cgroup/memory/a:b; cd sys/fs/cgroup; "
                  "echo 900 >jobs/memory.max; echo 500 >jobs/7/memory.max; echo max >jobs/7/step/memory.max; "
                  "echo 800 >memory/memory.limit_in_bytes; echo 300 >memory/a:b/memory.limit_in_bytes")
                .exit == 0);
    CHECK(limit("0::/jobs/7/step\n") == 500);
    CHECK(limit("0::/jobs\n") == 900);
    CHECK(limit("0::/\n") == INFINITY);
    CHECK(limit("5:cpu:/jobs\n4:memory:/a:b\n0::/\n") == 300);
    CHECK(limit("4:memory:/seen/from/outside\n") == 800);
}

TEST_CASE("where memory may not be executed, the error gives the system's reason") {
    const std::string message = error_under(no_executable_memory, [] { test::end_of("-x; :dt 1"); });
    CHECK_HAS(message, "executable memory");
    CHECK_HAS(message, "Permission denied");
}

TEST_CASE("where no thread may start, single runs go on, and many runs say what is wrong") {
    test::Numbers end;
    CHECK(error_under(no_threads, [&] { end = test::end_of("-x; x(0) = 1; :until pi"); }).empty());
    CHECK_NEAR(end.at(0), -1, 1e-6);
    CHECK(error_under(no_threads, [&] { end = test::end_of("q[i]' = 2 for i = 1..1e5; :dt 1; :threads 4"); }).empty());
    CHECK(end.back() == 20);
    CHECK_HAS(error_under(no_threads, [] { test::end_of("-k*x; :sweep k = 1:2:100; :tol 1e-9"); }), "ulimit -u");
}

TEST_CASE("a host may set muparser's separators") {
    struct Host : mu::Parser {
        ~Host() override { ResetLocale(); }
    } host;
    host.SetArgSep(';');
    host.SetDecSep(',');
    host.SetThousandsSep('.');
    host.SetExpr("1,5");
    // A new thread has no parser of ours yet.
    const auto value = [] { return xddot::parse("max(1.5, 2.125) + 1e-3*min(1,5)").evaluate(); };
    CHECK(value() == 2.126);
    CHECK(std::async(std::launch::async, value).get() == 2.126);
    CHECK(host.Eval() == 1.5);
}

TEST_SUITE_END();
