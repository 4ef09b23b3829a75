//! What happens to one location within its unit's history: when it is installed, and when it is inspected.

#[derive(Clone, Default)]
pub(crate) struct Course {}
