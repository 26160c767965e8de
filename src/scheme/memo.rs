//! What has been sampled on every cell, kept for as long as its fields stay the same.

use crate::{Field, Result};
use std::sync::Arc;

pub(crate) struct Memo<T> {
    fields: Vec<Option<Field>>,
    pub value: Arc<T>,
}

impl<T> Memo<T> {
    /// The `earlier` value if that stems from the same `fields`, else what `sample` gives. The caller
    /// withholds `earlier` if any other input has changed.
    pub fn new(
        what: &str,
        fields: &[Option<&Field>],
        earlier: Option<&Self>,
        sample: impl FnOnce() -> Result<T>,
    ) -> Result<Self> {
        let is_same = |earlier: &&Self| {
            earlier.fields.iter().zip(fields).all(|(old, &new)| Field::same(old.as_ref(), new))
        };
        let kept = earlier.filter(is_same).map(|earlier| earlier.value.clone());
        if fields.iter().any(Option::is_some) {
            log::debug!("{} {what}", if kept.is_some() { "keeping" } else { "sampling" });
        }
        let value = kept.map_or_else(|| sample().map(Arc::new), Ok)?;
        Ok(Self { fields: fields.iter().map(|field| field.cloned()).collect(), value })
    }
}
