//! A value that is made when first asked for, and shared by all clones.

use std::ops::Deref;
use std::panic::UnwindSafe;
use std::sync::{Arc, LazyLock};

type Maker<T> = Box<dyn FnOnce() -> T + Send + UnwindSafe>;

#[derive(Clone, Debug)]
pub(crate) struct Deferred<T>(Arc<LazyLock<T, Maker<T>>>);

impl<T> Deferred<T> {
    pub fn new(make: impl FnOnce() -> T + Send + UnwindSafe + 'static) -> Self {
        Self(Arc::new(LazyLock::new(Box::new(make))))
    }
}

impl<T: Send + UnwindSafe + 'static> From<T> for Deferred<T> {
    fn from(value: T) -> Self {
        Self::new(move || value)
    }
}

impl<T> Deref for Deferred<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
