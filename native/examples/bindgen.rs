//! Prints the TypeScript bindings. `deno task build --bindings` runs it.

use baudwire as _;
use deno_bindgen::codegen::{generate, Options, Target};
use deno_bindgen::{Inventory, Symbol, INVENTORY};

fn main() -> std::io::Result<()> {
    // The inventory is in link order, which changes from build to build.
    let mut symbols: Vec<&Symbol> = INVENTORY
        .iter()
        .filter_map(|item| match item {
            Inventory::Symbol(symbol) => Some(symbol),
            Inventory::Struct(_) => None,
        })
        .collect();
    symbols.sort_by_key(|symbol| symbol.name);
    let sorted = symbols
        .iter()
        .map(|&symbol| Inventory::Symbol(Symbol { ..*symbol }));
    let options = Options {
        target: Target::Deno,
        out: None,
        // A default for `load`, which is always given a path.
        local_dylib_path: "".into(),
        lazy_init: true,
    };
    generate(sorted.collect::<Vec<_>>().leak(), options)
}
