#[derive(clap::Args)]
pub struct Args {}
pub fn run(_: &Args, _: u64) -> anyhow::Result<()> {
    Ok(())
}
