//! Finds Z3: the one that `BMC_Z3_DIR` names, a recent system one, or a pinned wheel from PyPI.

use anyhow::{Context, Result, anyhow, bail};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

/// Pins the `z3-solver` wheel by its version and its hashes.
const REQUIREMENTS: &str = "z3-requirements.txt";
/// The oldest Z3 that the `z3` crate supports.
const OLDEST_SUPPORTED: &str = "4.13.3";
/// Names a folder that holds the Z3 library.
const FOLDER_VARIABLE: &str = "BMC_Z3_DIR";
/// Forbids the download, unless empty or 0.
const OFFLINE_VARIABLE: &str = "BMC_Z3_NO_DOWNLOAD";

fn main() -> ExitCode {
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rerun-if-changed={REQUIREMENTS}");
    // These folders are embedded whole, so a new file in them must rebuild the library too.
    println!("cargo:rerun-if-changed=encodings");
    println!("cargo:rerun-if-changed=src/spec/modules");
    for variable in [FOLDER_VARIABLE, OFFLINE_VARIABLE, "PKG_CONFIG_PATH"] {
        println!("cargo:rerun-if-env-changed={variable}");
    }
    if env::var_os("DOCS_RS").is_some() {
        return ExitCode::SUCCESS;
    }
    match find().and_then(|folder| link(&folder)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error:#}");
            ExitCode::FAILURE
        }
    }
}

fn setting(name: &str) -> Option<PathBuf> {
    env::var_os(name)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}

/// The folder with the library to link.
fn find() -> Result<PathBuf> {
    // A binary for the wheel must link the very Z3 that the wheel depends on.
    if is_for_wheel() {
        return wheel_folder();
    }
    if let Some(folder) = setting(FOLDER_VARIABLE) {
        return library_folder(&folder).with_context(|| {
            format!(
                "{FOLDER_VARIABLE} is {}, which holds no Z3 library. Name the folder with libz3, or unset it.",
                folder.display()
            )
        });
    }
    system_folder().map_or_else(wheel_folder, Ok)
}

fn is_for_wheel() -> bool {
    env::var_os("CARGO_FEATURE_WHEEL").is_some()
}

/// The folder at or below `root` that holds the library, in the layouts that Z3 is shipped in.
fn library_folder(root: &Path) -> Option<PathBuf> {
    let holds_library = |folder: &PathBuf| {
        ["libz3.so", "libz3.dylib", "libz3.lib", "libz3.a"]
            .iter()
            .any(|name| folder.join(name).is_file())
    };
    ["", "lib", "bin", "z3/lib"]
        .iter()
        .map(|below| root.join(below))
        .find(holds_library)
        .and_then(|folder| fs::canonicalize(folder).ok())
}

fn system_folder() -> Option<PathBuf> {
    let ask = |question: &str| {
        let output = Command::new("pkg-config").args([question, "z3"]).output();
        output.ok().filter(|output| output.status.success())
    };
    ask(&format!("--atleast-version={OLDEST_SUPPORTED}"))?;
    let folder = String::from_utf8(ask("--variable=libdir")?.stdout).ok()?;
    library_folder(Path::new(folder.trim()))
}

/// The wheel lives outside the checkout, so that an installed binary outlasts the checkout.
fn wheel_folder() -> Result<PathBuf> {
    let requirements = fs::read_to_string(REQUIREMENTS).context("cannot read the pinned Z3")?;
    let mut words = requirements.split_whitespace();
    let version = words.find_map(|word| word.strip_prefix("z3-solver=="));
    let version = version.with_context(|| format!("{REQUIREMENTS} pins no z3-solver"))?;
    let advice = |reason: anyhow::Error, root: &Path| {
        anyhow!(
            "bmc needs Z3 {OLDEST_SUPPORTED} or later. None was found, and {reason:#}\n\n\
             Install it with\n\n    python3 -m pip install --target '{}' z3-solver=={version}\n\n\
             or set {FOLDER_VARIABLE} to a folder that holds libz3.",
            root.display()
        )
    };
    let data = setting("XDG_DATA_HOME")
        .or_else(|| setting("LOCALAPPDATA"))
        .or_else(|| Some(setting("HOME")?.join(".local/share")))
        .context("there is no home folder to install it in")
        .map_err(|reason| advice(reason, Path::new("DIR")))?;
    let root = data.join("bmc").join(format!("z3-{version}"));
    if let Some(folder) = library_folder(&root) {
        return Ok(folder);
    }
    let installed = || {
        if let Some(source) = ban_on_downloads() {
            bail!("{source} forbids the download");
        }
        install(&root)?;
        library_folder(&root).context("the wheel holds no library")
    };
    installed().map_err(|reason| advice(reason, &root))
}

/// What forbids the use of the network, if anything. Cargo does not tell a build script that it is
/// offline, so this looks where cargo does, in the same order.
fn ban_on_downloads() -> Option<String> {
    if setting(OFFLINE_VARIABLE).is_some_and(|value| value != Path::new("0")) {
        return Some(OFFLINE_VARIABLE.to_owned());
    }
    let is_offline = |word: &&str| {
        ["--offline", "--frozen"].contains(word) || word.ends_with("net.offline=true")
    };
    if let Some(flag) = cargo_command_line()
        .split(['\0', ' ', '\n'])
        .find(is_offline)
    {
        return Some(format!("cargo's {flag}"));
    }
    if let Ok(value) = env::var("CARGO_NET_OFFLINE") {
        return (value == "true").then(|| "CARGO_NET_OFFLINE".to_owned());
    }
    let started_in = setting("PWD").or_else(|| env::current_dir().ok())?;
    let folders = started_in.ancestors().map(|folder| folder.join(".cargo"));
    let folders = folders.chain(setting("CARGO_HOME"));
    let mut files = folders.flat_map(|folder| ["config", "config.toml"].map(|it| folder.join(it)));
    let (file, is_offline) = files.find_map(|file| {
        let is_offline = offline_setting(&fs::read_to_string(&file).ok()?)?;
        Some((file, is_offline))
    })?;
    is_offline.then(|| format!("net.offline in {}", file.display()))
}

/// The value of `net.offline` in a configuration of cargo. No other table has such a key.
fn offline_setting(config: &str) -> Option<bool> {
    config.lines().find_map(|line| {
        let line: String = line.split('#').next()?.split_whitespace().collect();
        Some(line.split_once("offline=")?.1.starts_with("true"))
    })
}

#[cfg(unix)]
fn cargo_command_line() -> String {
    let cargo = std::os::unix::process::parent_id().to_string();
    let listed = || {
        Some(
            Command::new("ps")
                .args(["-o", "args=", "-p", &cargo])
                .output()
                .ok()?
                .stdout,
        )
    };
    let line = fs::read(format!("/proc/{cargo}/cmdline"))
        .ok()
        .or_else(listed);
    String::from_utf8_lossy(&line.unwrap_or_default()).into_owned()
}

#[cfg(not(unix))]
fn cargo_command_line() -> String {
    String::new()
}

/// Installs beside `root` and then renames, so that no other build sees half a wheel.
fn install(root: &Path) -> Result<()> {
    let staging = root.with_file_name(format!("partial-{}", std::process::id()));
    let mut reason = anyhow!("pip was not found");
    let commands: [(&str, &[&str]); 3] = [
        ("python3", &["-m", "pip"]),
        ("python", &["-m", "pip"]),
        ("pip3", &[]),
    ];
    for (program, arguments) in commands {
        let Ok(output) = Command::new(program)
            .args(arguments)
            .args(["install", "--quiet", "--no-deps", "--only-binary=:all:"])
            .args([
                "--require-hashes",
                "--requirement",
                REQUIREMENTS,
                "--target",
            ])
            .arg(&staging)
            .output()
        else {
            continue;
        };
        if output.status.success() {
            if library_folder(root).is_none() {
                fs::remove_dir_all(root).ok();
            }
            let moved = fs::rename(&staging, root);
            fs::remove_dir_all(&staging).ok();
            // Another build may have won the race.
            let moved = moved.or_else(|error| library_folder(root).map(drop).ok_or(error));
            return moved.with_context(|| format!("it cannot be moved to {}", root.display()));
        }
        let complaint = String::from_utf8_lossy(&output.stderr);
        reason = anyhow!("pip failed: {}", complaint.trim());
        fs::remove_dir_all(&staging).ok();
        if !complaint.contains("No module named") {
            break;
        }
    }
    Err(reason)
}

/// `z3-sys` puts the folder of any system Z3 on the search path, however old that is. Cargo
/// searches folders inside the target folder first, so links from there make ours win.
fn link(folder: &Path) -> Result<()> {
    let near = setting("OUT_DIR").context("OUT_DIR is not set")?.join("z3");
    let fill = || -> std::io::Result<()> {
        fs::remove_dir_all(&near).ok();
        fs::create_dir_all(&near)?;
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with("libz3.") {
                println!("cargo:rerun-if-changed={}", entry.path().display());
                #[cfg(unix)]
                std::os::unix::fs::symlink(entry.path(), near.join(entry.file_name()))?;
                #[cfg(not(unix))]
                fs::copy(entry.path(), near.join(entry.file_name()))?;
            }
        }
        Ok(())
    };
    fill().with_context(|| format!("cannot link Z3 from {}", folder.display()))?;
    println!("cargo:rustc-link-search=native={}", near.display());
    if env::var_os("CARGO_CFG_UNIX").is_some() {
        let search_path = match is_for_wheel() {
            true => package_folders(),
            false => vec![folder.display().to_string()],
        };
        for folder in search_path {
            println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
        }
    }
    // Tests look here for the solver's own binary.
    println!("cargo:rustc-env=BMC_Z3_LIBRARY_DIR={}", folder.display());
    Ok(())
}

/// Where pip puts the library of `z3-solver`, seen from a binary that it installs. One wheel serves
/// every version of Python, and no Python is started to ask.
fn package_folders() -> Vec<String> {
    let is_apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    let origin = if is_apple { "@loader_path" } else { "$ORIGIN" };
    let versioned = (8..=24).flat_map(|minor| {
        [
            format!("lib/python3.{minor}/site-packages"),
            format!("lib/python3.{minor}t/site-packages"),
            format!("lib/python3.{minor}/dist-packages"),
            format!("lib64/python3.{minor}/site-packages"),
        ]
    });
    // The layouts of `pip install --target`, and of `--user` on macOS.
    let plain = [".", "lib/python/site-packages"].map(str::to_owned);
    let folders = versioned.chain(plain);
    folders
        .map(|it| format!("{origin}/../{it}/z3/lib"))
        .collect()
}
