//! Finds Z3: the one that `BMC_Z3_DIR` names, a recent system one, or a pinned wheel from PyPI.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

/// The release of the `z3-solver` wheel to install.
const WHEEL_VERSION: &str = "5.5.0.0";
/// The oldest Z3 that the `z3` crate supports.
const OLDEST_SUPPORTED: &str = "4.13.3";
/// Names a folder that holds the Z3 library.
const FOLDER_VARIABLE: &str = "BMC_Z3_DIR";
/// Forbids the download, unless empty or 0.
const OFFLINE_VARIABLE: &str = "BMC_Z3_NO_DOWNLOAD";

fn main() -> ExitCode {
    println!("cargo:rerun-if-changed=build.rs");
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
        Err(message) => {
            eprintln!("{message}");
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
fn find() -> Result<PathBuf, String> {
    if let Some(folder) = setting(FOLDER_VARIABLE) {
        return library_folder(&folder).ok_or_else(|| {
            format!(
                "{FOLDER_VARIABLE} is {}, which holds no Z3 library. Name the folder with libz3, or unset it.",
                folder.display()
            )
        });
    }
    system_folder().map_or_else(wheel_folder, Ok)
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
fn wheel_folder() -> Result<PathBuf, String> {
    let data = setting("XDG_DATA_HOME")
        .or_else(|| setting("LOCALAPPDATA"))
        .or_else(|| Some(setting("HOME")?.join(".local/share")))
        .ok_or_else(|| advice("there is no home folder to install it in", Path::new("DIR")))?;
    let root = data.join("bmc").join(format!("z3-{WHEEL_VERSION}"));
    if let Some(folder) = library_folder(&root) {
        return Ok(folder);
    }
    if setting(OFFLINE_VARIABLE).is_some_and(|value| value != Path::new("0")) {
        let reason = format!("{OFFLINE_VARIABLE} forbids the download");
        return Err(advice(&reason, &root));
    }
    install(&root).map_err(|reason| advice(&reason, &root))?;
    library_folder(&root).ok_or_else(|| advice("the wheel holds no library", &root))
}

/// Installs beside `root` and then renames, so that no other build sees half a wheel.
fn install(root: &Path) -> Result<(), String> {
    let staging = root.with_file_name(format!("partial-{}", std::process::id()));
    let mut reason = String::from("pip was not found");
    let commands: [(&str, &[&str]); 3] = [
        ("python3", &["-m", "pip"]),
        ("python", &["-m", "pip"]),
        ("pip3", &[]),
    ];
    for (program, arguments) in commands {
        let Ok(output) = Command::new(program)
            .args(arguments)
            .args(["install", "--quiet", "--no-deps", "--only-binary=:all:"])
            .arg("--target")
            .arg(&staging)
            .arg(format!("z3-solver=={WHEEL_VERSION}"))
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
            return match moved {
                Err(error) if library_folder(root).is_none() => Err(error.to_string()),
                _ => Ok(()),
            };
        }
        let complaint = String::from_utf8_lossy(&output.stderr);
        reason = format!("pip failed: {}", complaint.trim());
        fs::remove_dir_all(&staging).ok();
        if !complaint.contains("No module named") {
            break;
        }
    }
    Err(reason)
}

fn advice(reason: &str, root: &Path) -> String {
    format!(
        "bmc needs Z3 {OLDEST_SUPPORTED} or later. None was found, and {reason}\n\n\
         Install it with\n\n    python3 -m pip install --target '{}' z3-solver=={WHEEL_VERSION}\n\n\
         or set {FOLDER_VARIABLE} to a folder that holds libz3.",
        root.display()
    )
}

/// `z3-sys` puts the folder of any system Z3 on the search path, however old that is. Cargo
/// searches folders inside the target folder first, so links from there make ours win.
fn link(folder: &Path) -> Result<(), String> {
    let near = setting("OUT_DIR").ok_or("OUT_DIR is not set")?.join("z3");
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
    fill().map_err(|error| format!("cannot link Z3 from {}: {error}", folder.display()))?;
    println!("cargo:rustc-link-search=native={}", near.display());
    if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo:rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    // Tests look here for the solver's own binary.
    println!("cargo:rustc-env=BMC_Z3_LIBRARY_DIR={}", folder.display());
    Ok(())
}
