fn main() {
    println!("cargo::rerun-if-changed=src/guard.cpp");
    cc::Build::new().cpp(true).file("src/guard.cpp").compile("msig_guard");
}
