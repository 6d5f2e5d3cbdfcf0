fn main() {
    println!("cargo::rerun-if-changed=src/guard.cpp");
    cc::Build::new().cpp(true).std("c++11").file("src/guard.cpp").compile("msig_guard");
}
