fn main() {
    println!("cargo::rerun-if-changed=src/throw.cpp");
    cc::Build::new().cpp(true).std("c++11").file("src/throw.cpp").compile("test_icicle_throw");
}
