//! Density and Q lie where the speeds do, however those are turned or resampled.

use pprks_formats::{
    FormatError, ModelFile, ModelOptions, Property, Reading, Vertical, npy_bytes, read_model,
    read_model_beside,
};

use crate::samples::*;

type Saved<'a> = (&'a str, &'a [u8], ModelFile);

fn beside(
    property: Property,
    speeds: Saved,
    options: &ModelOptions,
    own: Saved,
) -> Result<Reading, FormatError> {
    let folder = tempfile::tempdir().unwrap();
    let [speeds, own] = [speeds, own].map(|(name, bytes, case)| save(folder.path(), name, bytes, &case));
    let samples = read_model(&speeds, options).unwrap().samples;
    read_model_beside(property, (&own, &ModelOptions::default()), &samples, Some((&speeds, options)))
}

#[test]
fn columns_of_one_table_are_turned_and_resampled_alike() {
    let table = b"z,vp,rho,q\n0,1500,1000,inf\n-10,1600,1100,50\n-40,1900,1400,20";
    let up = options(|options| options.vertical = Some(Vertical::Up));
    let case = |dataset: &str| ModelFile { dataset: Some(dataset.into()), ..ModelFile::default() };
    let read = |property, name| {
        let speeds = ModelFile { spacing: [Some(10.0); 3], ..case("vp") };
        beside(property, ("a.csv", table, speeds), &up, ("a.csv", table, case(name))).unwrap()
    };
    let density = read(Property::Density, "rho");
    assert!(
        close(&density.samples.values, &[1000.0, 1100.0, 1200.0, 1300.0, 1400.0])
            && density.warnings.is_empty(),
        "{density:?}"
    );
    let q = read(Property::Q, "q").samples.values;
    assert!(q[0].is_infinite() && close(&q[1..], &[50.0, 1.0 / 0.03, 25.0, 20.0]), "{q:?}");
}

#[test]
fn a_bare_array_follows_the_case_but_not_the_header_of_the_speeds() {
    let (speeds, density) =
        (npy_bytes(&[2, 2], &[9.0, 9.0, 2000.0, 1500.0]), npy_bytes(&[2, 2], &[9.0, 9.0, 2200.0, 1000.0]));
    let picked = options(|options| (options.vertical, options.index) = (Some(Vertical::Up), vec![1]));
    let found = beside(
        Property::Density,
        ("v.npy", &speeds, case("z")),
        &picked,
        ("d.npy", &density, ModelFile::default()),
    );
    assert_eq!(found.unwrap().samples.values, [1000.0, 2200.0]);

    let (speeds, density) =
        (rsf("n1=2 d1=-6 o1=6", &encode(&[2000.0, 1500.0], "<f4")), npy_bytes(&[2], &[1000.0, 2200.0]));
    let read = |own| {
        beside(
            Property::Density,
            ("v.rsf", &speeds, ModelFile::default()),
            &ModelOptions::default(),
            ("d.npy", &density, own),
        )
    };
    refused(read(ModelFile::default()), &["backward", "model.density.origin"]);
    let heights: Saved = ("v.csv", b"z,vp\n0,1500\n-6,2000", ModelFile::default());
    let up = options(|options| options.vertical = Some(Vertical::Up));
    refused(
        beside(Property::Density, heights, &up, ("d.npy", &density, ModelFile::default())),
        &["model.density.vertical"],
    );
    assert_eq!(
        read(ModelFile { origin: [Some(0.0); 3], ..ModelFile::default() }).unwrap().samples.values,
        [1000.0, 2200.0]
    );
}

#[test]
fn a_profile_of_density_goes_with_a_section_but_not_the_reverse() {
    let window = ModelFile { window: [Some([0.0, 162.5]), None, Some([0.0, 60.0])], ..ModelFile::default() };
    let (section, options) = (npy_bytes(&[NZ, NX], &x_fastest()), ModelOptions::default());
    let profile = b"depth,vp,rho\n0,1500,1000\n60,1600,2000";
    let own = ModelFile { dataset: Some("rho".into()), ..window.clone() };
    let found = beside(Property::Density, ("v.npy", &section, case("zx")), &options, ("d.csv", profile, own))
        .unwrap();
    assert_eq!((found.samples.shape, found.samples.values), ([2, 1, 2], [1000.0, 2000.0].repeat(2)));
    assert_warnings(&found.warnings, &["d.csv: the column `vp`"]);
    refused(
        beside(Property::Density, ("v.csv", profile, window), &options, ("d.npy", &section, case("zx"))),
        &["1D profile"],
    );
}
