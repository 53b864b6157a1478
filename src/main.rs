fn main() -> std::process::ExitCode {
    elmcast::run()
}
