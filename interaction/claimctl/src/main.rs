#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    claimctl::cli::main()
}
