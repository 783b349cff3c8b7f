//! SOFA files (AES69) of the convention SimpleFreeFieldHRIR. Levels and rates stay as they are.

use earbox_dsp::hrtf::{Direction, HrtfSet, Measurement};
use hdf5_reader::{Dataset, H5Type, Hdf5File, OpenOptions};

const CONVENTION: &str = "SimpleFreeFieldHRIR";
const MAX_ARRAY_BYTES: usize = HrtfSet::MAX_TOTAL_TAPS * 2 * size_of::<f64>();

/// Reads a set from the bytes of a SOFA file.
pub fn read(bytes: Vec<u8>) -> Result<HrtfSet, String> {
    let options = OpenOptions::default().with_max_chunk_bytes(MAX_ARRAY_BYTES).with_max_read_bytes(MAX_ARRAY_BYTES);
    let file = Hdf5File::from_vec_with_options(bytes, options.with_chunk_cache_bytes(0)).map_err(damaged)?;
    let convention = file.root_group().map_err(damaged)?.attribute("SOFAConventions");
    match convention.and_then(|attribute| attribute.read_string()) {
        Ok(name) if name.trim() == CONVENTION => {}
        Ok(name) => {
            return Err(format!(
                "its convention is \"{}\"; it must be {CONVENTION}",
                earbox_formats::text::excerpt(&name)
            ));
        }
        Err(_) => return Err("it is HDF5, but it is damaged or not SOFA: it has no SOFAConventions".into()),
    }
    let variable = |name: &str| file.dataset(name).map_err(|error| format!("its {name} cannot be found: {error}"));

    let responses = variable("Data.IR")?;
    let &[count, 2, taps] = responses.shape() else {
        return Err(format!("its Data.IR is {:?}; it must be directions × 2 ears × taps", responses.shape()));
    };
    let (count, taps) = (count as usize, taps as usize);
    HrtfSet::check_size(count, taps)?;

    let rates = rows::<1>(&variable("Data.SamplingRate")?, count)?;
    if rates.iter().any(|rate| *rate != rates[0]) {
        return Err("its measurements have different rates".into());
    }
    if let Ok(view) = variable("ListenerView")
        && directions(&view, count)?.iter().any(|view| view.degrees_from(Direction::new(0.0, 0.0)) > 0.01)
    {
        return Err("its listener does not look along the x axis; turn the sources, not ListenerView".into());
    }
    let delays = variable("Data.Delay").map_or(Ok(vec![[0.0; 2]; count]), |delays| rows(&delays, count))?;
    let placed = directions(&variable("SourcePosition")?, count)?.into_iter().zip(delays);
    let samples = numbers(&responses)?;
    let measurements = placed.zip(samples.chunks(2 * taps)).map(|((direction, delay_frames), ears)| {
        let taps = ears.iter().zip(&ears[taps..]).map(|(&left, &right)| [left, right]).collect();
        Measurement { direction, taps, delay_frames }
    });
    HrtfSet::new(rates[0][0].round() as u32, measurements.collect())
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the SOFA file is damaged or cut short: {error}")
}

fn directions(positions: &Dataset, count: usize) -> Result<Vec<Direction>, String> {
    let system = positions.attribute("Type").and_then(|attribute| attribute.read_string()).unwrap_or_default();
    let convert: fn([f64; 3]) -> Direction = match (system.trim().to_lowercase().as_str(), positions.name()) {
        ("spherical", _) => |[azimuth, elevation, _]| Direction::new(azimuth, elevation),
        ("cartesian", _) | ("", "ListenerView") => Direction::towards,
        (_, name) => return Err(format!("the Type of its {name} must be spherical or cartesian")),
    };
    Ok(rows(positions, count)?.into_iter().map(convert).collect())
}

/// Reads a row of `N` values for each measurement. A variable with a single row applies to them all.
fn rows<const N: usize>(variable: &Dataset, count: usize) -> Result<Vec<[f64; N]>, String> {
    match numbers(variable)?.as_chunks() {
        (&[row], []) => Ok(vec![row; count]),
        (rows, []) if rows.len() == count => Ok(rows.to_vec()),
        _ => Err(format!("its {} is {:?}; it must have 1 or {count} rows of {N}", variable.name(), variable.shape())),
    }
}

fn numbers(variable: &Dataset) -> Result<Vec<f64>, String> {
    fn read<T: H5Type + Copy + Default>(
        variable: &Dataset,
        count: usize,
        widen: fn(T) -> f64,
    ) -> Result<Vec<f64>, String> {
        let mut values = vec![T::default(); count];
        variable.read_into(&mut values).map_err(|error| damaged(format!("{}: {error}", variable.name())))?;
        Ok(values.into_iter().map(widen).collect())
    }
    let count = variable.num_elements().map_err(damaged)? as usize;
    if count > 3 * HrtfSet::MAX_TOTAL_TAPS {
        return Err(format!("its {} is too large", variable.name()));
    }
    read::<f64>(variable, count, |value| value).or_else(|error| {
        read::<f32>(variable, count, f64::from)
            .or_else(|_| read::<i32>(variable, count, f64::from))
            .or_else(|_| read::<i64>(variable, count, |value| value as f64))
            .or(Err(error))
    })
}
