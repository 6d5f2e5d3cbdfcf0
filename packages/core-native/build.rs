fn main() {
    napi_build::setup();
    // napi-derive writes the exports' TypeScript types into this folder as it compiles them, for `scripts/build.js`.
    let folder = std::env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    println!("cargo::rustc-env=NAPI_TYPE_DEF_TMP_FOLDER={folder}");
}
