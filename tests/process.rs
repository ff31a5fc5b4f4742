//! What breakwhen does to the process around it. Each test runs in a process of its own.
#![cfg(all(target_os = "linux", feature = "jit"))]
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::process::Command;

use breakwhen::{Backend, Breakpoints, ErrorKind, Language, Options, Value, limits};
use breakwhen_testkit::rig::{Model, Rig};

struct Counting;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: passed on to the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: passed on to the caller.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Runs the current test again in a child process, where it does its work.
fn alone(work: impl FnOnce()) {
    const MARK: &str = "BREAKWHEN_TEST_ALONE";
    if std::env::var_os(MARK).is_some() {
        return work();
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", &name])
        .env(MARK, "1")
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && printed.contains("1 passed"),
        "{}: {printed}",
        output.status
    );
}

fn jit() -> Options {
    Options::new().backend(Backend::Jit)
}

fn mappings() -> usize {
    std::fs::read_to_string("/proc/self/maps").unwrap().lines().count()
}

fn kibibytes(measure: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status
        .lines()
        .find_map(|line| {
            line.strip_prefix(measure)?.trim_matches([':', ' ', '\t', 'k', 'B']).parse().ok()
        })
        .unwrap()
}

#[test]
fn compiling_and_dropping_100_000_times_leaves_nothing_behind() {
    alone(|| {
        let cycles = |count: u32| {
            for index in 0..count {
                let expression =
                    Model::V810.machine().compile_with(&format!("w32 + {index}"), &jit()).unwrap();
                assert_eq!(expression.eval(&Rig::default()), Ok(Value::U32(index)));
            }
            (mappings(), kibibytes("RssAnon"))
        };
        let (before, after) = (cycles(100), cycles(100_000));
        assert!(
            after.0 <= before.0 + 2 && after.1 <= before.1 + 512,
            "{before:?} grew to {after:?}"
        );
    });
}

#[test]
fn a_hundred_thousand_breakpoints_added_one_by_one_work_and_take_few_mappings() {
    alone(|| {
        let (mut set, mut rig) =
            (Breakpoints::with_options(Model::V810.machine(), jit()), Rig::default());
        // No two have the same shape, so each has a page of its own.
        let ids: Vec<_> = (0..limits::BREAKPOINTS)
            .map(|index| set.add(format!("pc == {} && r1 + {index} == {0}", 2 * index)).unwrap())
            .collect();
        let full = kibibytes("RssAnon");
        ids.iter().step_by(2).for_each(|&id| set.remove(id).unwrap());
        assert!(
            mappings() < 200 && kibibytes("RssAnon") < full - 150_000,
            "{} mappings",
            mappings()
        );
        for (index, id) in (0..).zip(ids) {
            rig.set("pc", 2 * index);
            rig.set("r1", index);
            assert_eq!(
                set.on_execute(&rig).then(|| set.hits()[0].id),
                (index % 2 == 1).then_some(id)
            );
        }
    });
}

#[test]
fn nested_ranges_take_under_4_kib_each_once_events_have_reached_them_all() {
    alone(|| {
        const COUNT: u64 = 5000;
        let (mut set, mut rig) =
            (Breakpoints::with_options(Model::V810.machine(), jit()), Rig::default());
        let one = |n: u64| {
            let source =
                format!("r1 >= {0} && r1 < {1} && r2 >= {0} && r2 < {1}", 16 * n, 16 * n + 16);
            breakwhen::Breakpoint::when(source).range(n..=2 * COUNT - n)
        };
        set.add(one(0)).unwrap();
        let before = kibibytes("VmHWM");
        set.add_all((1..COUNT).map(one)).unwrap();
        rig.set("r2", u32::MAX.into());
        for pc in 0..2 * COUNT {
            assert!(rig.set("pc", pc) && rig.set("r1", 16 * pc) && !set.on_execute(&rig));
        }
        assert!(
            kibibytes("VmHWM") < before + 4 * COUNT,
            "{} KiB more",
            kibibytes("VmHWM") - before
        );
    });
}

#[test]
fn breakpoints_that_differ_only_in_constants_share_their_code() {
    alone(|| {
        let mut set = Breakpoints::with_options(Model::V810.machine(), jit());
        let mut add =
            |index: u64| set.add(format!("pc == {} && r1 == {index}", 2 * index)).unwrap();
        add(0);
        let (before, ids) = (kibibytes("RssAnon"), Vec::from_iter((1..10_000).map(add)));
        assert!(kibibytes("RssAnon") < before + 2 * 10_000);
        let mut rig = Rig::default();
        for (index, id) in (1..).zip(ids) {
            rig.set("pc", 2 * index);
            assert!(!set.on_execute(&rig));
            rig.set("r1", index);
            assert!(set.on_execute(&rig) && set.hits()[0].id == id);
        }
    });
}

#[test]
fn a_source_past_a_limit_is_refused_within_256_mebibytes() {
    alone(|| {
        for (language, term) in [
            (Language::Vb, "id/"),
            (Language::Vb, "1.<"),
            (Language::SixK, "1/"),
            (Language::Simpl, "1%"),
            (Language::Nct, "1/"),
            (Language::UgBasic, "a/"),
        ] {
            let deep = if language == Language::Nct { "[" } else { "(" }.repeat(300);
            let source = term.repeat((limits::SOURCE_BYTES - deep.len()) / term.len()) + &deep;
            let error =
                Model::V810.machine().compile_with(&source, &jit().language(language)).unwrap_err();
            assert!(error.kind() == ErrorKind::Limit && error.report().to_string().len() < 2000);
        }
        assert!(kibibytes("VmHWM") < 256 << 10, "{} KiB", kibibytes("VmHWM"));
    });
}

#[test]
fn evaluating_allocates_nothing() {
    let long = "[r1] + ".repeat(1000) + "real";
    for backend in [Backend::Jit, Backend::Interpreter] {
        for (language, source) in
            [(Language::Vb, "r1 / 3.0"), (Language::Vb, &long), (Language::Nct, "#[#1+1]=2\n1/#2")]
        {
            let (options, rig) =
                (Options::new().language(language).backend(backend), Rig::default());
            let (expression, mut set) = (
                Model::Small.machine().compile_with(source, &options).unwrap(),
                Breakpoints::with_options(Model::Small.machine(), options),
            );
            set.add_all([source, "1"]).unwrap();
            let mut allocations = || {
                set.forget_stop();
                assert_eq!(
                    (expression.eval(&rig).is_ok(), set.on_execute(&rig)),
                    (language == Language::Vb, true)
                );
                ALLOCATIONS.get()
            };
            assert_eq!(allocations(), allocations(), "{language} on {backend}");
        }
    }
}

/// From now on, this thread's requests for memory with all of these permissions get this answer.
fn restrict_memory(permissions: i32, answer: u32) {
    use libc::{BPF_ABS, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W};
    let step = |code: u32, k: u32, jt, jf| libc::sock_filter { code: code as u16, jt, jf, k };
    let (load, jump_if) = (BPF_LD | BPF_W | BPF_ABS, BPF_JMP | BPF_JEQ);
    let mut filter = [
        step(load, 0, 0, 0),
        step(jump_if, libc::SYS_mmap as u32, 1, 0),
        step(jump_if, libc::SYS_mprotect as u32, 0, 4),
        // The third argument.
        step(load, 32, 0, 0),
        step(BPF_ALU | BPF_AND, permissions as u32, 0, 0),
        step(jump_if, permissions as u32, 0, 1),
        step(BPF_RET, answer, 0, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0, 0),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    // SAFETY: the kernel copies the program, and it restricts only this test's own process.
    let results = unsafe {
        [
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0),
            libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program),
        ]
    };
    assert_eq!(results, [0, 0]);
}

#[test]
fn no_page_is_ever_writable_and_executable() {
    alone(|| {
        restrict_memory(libc::PROT_WRITE | libc::PROT_EXEC, libc::SECCOMP_RET_KILL_PROCESS);
        let mut set = Breakpoints::with_options(Model::V810.machine(), jit());
        for index in 0..20 {
            let id = set.add(format!("r1 == {index}")).unwrap();
            assert_eq!(set.on_execute(&Rig::default()), index == 0);
            set.remove(id).unwrap();
        }
        assert!(!std::fs::read_to_string("/proc/self/maps").unwrap().contains(" rwx"));
    });
}

#[test]
fn without_executable_memory_the_default_is_the_interpreter() {
    alone(|| {
        let machine = Model::V810.machine();
        let mut earlier = Breakpoints::with_options(machine, jit());
        earlier.add("r1 == 0").unwrap();
        restrict_memory(libc::PROT_EXEC, libc::SECCOMP_RET_ERRNO | libc::EACCES as u32);

        let expression = machine.compile("r1 + 2").unwrap();
        assert_eq!(
            (expression.backend(), expression.eval(&Rig::default())),
            (Backend::Interpreter, Ok(Value::S32(2)))
        );
        assert_eq!(machine.compile_with("r1", &jit()).unwrap_err().kind(), ErrorKind::Backend);
        let mut later = Breakpoints::new(machine);
        later.add("r1 == 0").unwrap();
        assert!(later.on_execute(&Rig::default()) && earlier.on_execute(&Rig::default()));
    });
}

#[test]
fn a_map_for_perf_that_cannot_be_written_does_no_harm() {
    alone(|| {
        // SAFETY: no other thread of this process is doing anything.
        unsafe { std::env::set_var("PERF_BUILDID_DIR", "anywhere") };
        let map = format!("/tmp/perf-{}.map", std::process::id());
        let run = |source| {
            let options = Options::new().backend(Backend::Jit);
            Model::Small.machine().compile_with(source, &options).unwrap().eval(&Rig::default())
        };
        std::fs::create_dir(&map).unwrap();
        let result = run("b8 + 1");
        std::fs::remove_dir(&map).unwrap();
        assert_eq!((result, run("b8 + 2")), (Ok(Value::S32(1)), Ok(Value::S32(2))));
        let written = std::fs::read_to_string(&map).unwrap();
        std::fs::remove_file(&map).unwrap();
        assert!(written.ends_with(" breakwhen_compiled\n"), "{written}");
    });
}
