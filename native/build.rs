fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    // Deno unloads a library when an isolate ends, while our threads and
    // thread-local destructors may still have to run its code. macOS never
    // unloads a library that has thread-locals.
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        println!("cargo:rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
