//! The `hmpt` command.

#[global_allocator]
static ALLOCATOR: hmpt::binary::Allocator = hmpt::binary::Allocator;

fn main() -> std::process::ExitCode {
    hmpt::binary::main()
}
