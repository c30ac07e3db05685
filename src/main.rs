fn main() -> std::process::ExitCode {
    scd::run(std::env::args_os())
}
