//! The two loops of `to_arrays` that NumPy would run on one core, and with more passes.
//! NumPy allocates their results, since it asks for huge pages, which are much quicker to fill.

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::errors::raise;
use crate::worker::{Limits, Worker};

/// The numbers in one task. Those of a matrix then stay in the cache while its columns are filled in.
const TASK_NUMBERS: usize = 1 << 13;

/// The value of each key, end to end. Each of `parts` is some values of 64 bits and keys into them.
#[pyfunction]
pub fn look_up<'py>(
    python: Python<'py>,
    parts: Vec<(PyReadonlyArray1<i64>, PyReadonlyArray1<u32>)>,
    limits: Limits,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let parts = parts.iter().map(|(values, keys)| Ok((values.as_slice()?, keys.as_slice()?)));
    let parts: Vec<_> = parts.collect::<PyResult<_>>()?;
    let count: usize = parts.iter().map(|(_, keys)| keys.len()).sum();
    let found = PyArray1::zeros(python, count, false);
    let mut writable = found.try_readwrite()?;
    let (mut tasks, mut rest) = (Vec::new(), writable.as_slice_mut()?);
    for (values, keys) in parts {
        for keys in keys.chunks(TASK_NUMBERS) {
            tasks.extend(rest.split_off_mut(..keys.len()).map(|room| (values, keys, room)));
        }
    }
    let fill = |(values, keys, room): (&[i64], &[u32], &mut [i64])| {
        let value = |&key: &u32| values.get(key as usize).copied().unwrap_or_default();
        room.iter_mut().zip(keys).for_each(|(slot, key)| *slot = value(key));
    };
    Worker::new(limits)?.run_briefly(python, || tasks.into_par_iter().for_each(fill));
    Ok(found)
}

/// The columns of each batch, as the bits of their numbers.
#[derive(FromPyObject)]
pub enum Batches<'py> {
    Narrow(Vec<Vec<PyReadonlyArray1<'py, u32>>>),
    Wide(Vec<Vec<PyReadonlyArray1<'py, u64>>>),
}

/// The rows of `batches` end to end. `widths` says how many numbers each column has in a row.
#[pyfunction]
pub fn interleave<'py>(
    python: Python<'py>,
    batches: Batches,
    widths: Vec<usize>,
    limits: Limits,
) -> PyResult<Bound<'py, PyAny>> {
    let worker = Worker::new(limits)?;
    Ok(match batches {
        Batches::Narrow(all) => rows_of(python, &all, &widths, &worker)?.into_any(),
        Batches::Wide(all) => rows_of(python, &all, &widths, &worker)?.into_any(),
    })
}

fn rows_of<'py, T: Element + Copy>(
    python: Python<'py>,
    batches: &[Vec<PyReadonlyArray1<T>>],
    widths: &[usize],
    worker: &Worker,
) -> PyResult<Bound<'py, PyArray1<T>>> {
    let mut slices = Vec::new();
    for batch in batches {
        let columns = batch.iter().map(|it| it.as_slice()).collect::<Result<Vec<_>, _>>()?;
        let rows =
            columns.iter().zip(widths).map(|(column, &width)| column.len().checked_div(width));
        let rows = rows.min().flatten().filter(|_| columns.len() == widths.len());
        let rows =
            rows.ok_or_else(|| raise("ColumnError", "the features make no matrix".into()))?;
        slices.push((columns, rows));
    }
    let row_width: usize = widths.iter().sum();
    let count: usize = slices.iter().map(|(_, rows)| rows * row_width).sum();
    let matrix = PyArray1::zeros(python, count, false);
    let mut writable = matrix.try_readwrite()?;
    let (mut tasks, mut rest) = (Vec::new(), writable.as_slice_mut()?);
    let step = (TASK_NUMBERS / row_width.max(1)).max(1);
    for (columns, rows) in &slices {
        for first in (0..*rows).step_by(step) {
            let room = rest.split_off_mut(..step.min(rows - first) * row_width);
            tasks.extend(room.map(|room| (&columns[..], first, room)));
        }
    }
    let fill = |(columns, first, room): (&[&[T]], usize, &mut [T])| {
        let mut start = 0;
        for (column, &width) in columns.iter().zip(widths) {
            let (rows, numbers) = (room.chunks_exact_mut(row_width), &column[first * width..]);
            match width {
                1 => rows.zip(numbers).for_each(|(row, &number)| row[start] = number),
                _ => (rows.zip(numbers.chunks_exact(width)))
                    .for_each(|(row, list)| row[start..start + width].copy_from_slice(list)),
            }
            start += width;
        }
    };
    worker.run_briefly(python, || tasks.into_par_iter().for_each(fill));
    Ok(matrix)
}
