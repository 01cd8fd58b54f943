//! Turns the list in `declarations` into the fields and methods of `Settings`, and a constant for each setting.

/// The value of a setting, as a field holds it.
pub(super) trait Field {
    fn is_given(&self) -> bool;
}

impl Field for bool {
    fn is_given(&self) -> bool {
        *self
    }
}

impl<T> Field for Option<T> {
    fn is_given(&self) -> bool {
        self.is_some()
    }
}

impl Field for Vec<String> {
    fn is_given(&self) -> bool {
        !self.is_empty()
    }
}

/// A value that can have a range.
pub(super) trait Numbers {
    fn numbers(&self) -> Vec<f64>;
}

impl Numbers for f64 {
    fn numbers(&self) -> Vec<f64> {
        vec![*self]
    }
}

impl Numbers for usize {
    fn numbers(&self) -> Vec<f64> {
        vec![*self as f64]
    }
}

impl Numbers for Vec<f64> {
    fn numbers(&self) -> Vec<f64> {
        self.clone()
    }
}

macro_rules! optional {
    () => {
        None
    };
    ($value:expr) => {
        Some($value)
    };
}

/// The field's type, or the method, for each form of parameter.
macro_rules! parameter {
    (@type) => { bool };
    (@type $name:ident: Text) => { Option<String> };
    (@type $name:ident: Names) => { Vec<String> };
    (@type $name:ident: Repeated) => { Vec<String> };
    (@type $name:ident: Numbers) => { Option<Vec<f64>> };
    (@type $name:ident: $value:ty) => { Option<$value> };

    ($(#[$doc:meta])* $method:ident()) => {
        parameter!(@method $(#[$doc])* $method() { |field: &mut bool| *field = true });
    };
    ($(#[$doc:meta])* $method:ident($name:ident: Text)) => {
        parameter!(@method $(#[$doc])* $method($name: impl Into<String>) {
            |field: &mut Option<String>| *field = Some($name.into())
        });
    };
    ($(#[$doc:meta])* $method:ident($name:ident: Names)) => {
        parameter!(@method $(#[$doc])* $method($name: impl IntoIterator<Item = impl Into<String>>) {
            |field: &mut Vec<String>| *field = $name.into_iter().map(Into::into).collect()
        });
    };
    ($(#[$doc:meta])* $method:ident($name:ident: Repeated)) => {
        parameter!(@method $(#[$doc])* $method($name: impl Into<String>) {
            |field: &mut Vec<String>| field.push($name.into())
        });
    };
    ($(#[$doc:meta])* $method:ident($name:ident: Numbers)) => {
        parameter!(@method $(#[$doc])* $method($name: impl IntoIterator<Item = f64>) {
            |field: &mut Option<Vec<f64>>| *field = Some($name.into_iter().collect())
        });
    };
    ($(#[$doc:meta])* $method:ident($name:ident: $value:ty)) => {
        parameter!(@method $(#[$doc])* $method($name: $value) { |field: &mut Option<$value>| *field = Some($name) });
    };
    (@method $(#[$doc:meta])* $method:ident($($parameter:tt)*) { $set:expr }) => {
        $(#[$doc])*
        #[must_use]
        pub fn $method(mut self, $($parameter)*) -> Self {
            let set = $set;
            set(&mut self.$method);
            self
        }
    };
}

/// Each line is `CONSTANT = method(parameter), flag "name", within RANGE, for USES;`, of which the last three parts may
/// be left out. A parameter is a plain value, or `Text`, `Names`, `Numbers` or `Repeated` text. A switch has none.
macro_rules! settings {
    ($(
        $(#[$heading:meta])*
        {$(
            $(#[$doc:meta])*
            $constant:ident = $method:ident($($parameter:tt)*)
                $(, flag $flag:literal)? $(, within $range:expr)? $(, for $uses:expr)?;
        )*}
    )*) => {
        $($(
            pub const $constant: &Setting = &Setting {
                method: concat!("Settings::", stringify!($method)),
                flag: optional!($($flag)?),
                range: optional!($($range)?),
                uses: [$($uses as &[Use],)? &[]][0],
            };
        )*)*

        /// What a job is to do. The defaults are the command's, and a method is named after its flag where there is one.
        ///
        /// Values are checked when a job starts, before it reads any rows. A fit ignores the settings for results, and
        /// the reverse, so one value can serve for both a fit and its predictions. Any other setting that has no effect
        /// is named in a warning.
        ///
        /// ```
        /// use hmpt::{Effort, Settings};
        ///
        /// // As in `hmpt fit --target price --exclude id --effort high --seed 7`.
        /// let settings = Settings::default().target("price").exclude(["id"]).effort(Effort::High).seed(7);
        /// ```
        #[derive(Clone, Debug, Default)]
        #[non_exhaustive]
        pub struct Settings {
            $($(pub(crate) $method: parameter!(@type $($parameter)*),)*)*
            pub(super) on_progress: Option<ProgressCallback>,
        }

        $(
            $(#[$heading])*
            impl Settings {
                $(parameter!($(#[$doc])* $method($($parameter)*));)*
            }
        )*

        impl Settings {
            /// The settings that were given, in the order of their declarations.
            pub(crate) fn given_settings(&self) -> impl Iterator<Item = &'static Setting> {
                let all = [$($(($constant, self.$method.is_given()),)*)*];
                all.into_iter().filter_map(|(setting, is_given)| is_given.then_some(setting))
            }

            /// Each number that was given for a setting with a range.
            pub(crate) fn ranged_values(&self) -> Vec<(&'static Setting, Range, f64)> {
                let mut all = Vec::new();
                $($($(
                    all.extend(self.$method.iter().flat_map(Numbers::numbers).map(|value| ($constant, $range, value)));
                )?)*)*
                all
            }
        }
    };
}

/// For the settings whose methods are written by hand, on another type.
macro_rules! named {
    ($($constant:ident = $method:literal $(, flag $flag:literal)? $(, within $range:expr)? $(, for $uses:expr)?;)*) => {$(
        pub const $constant: &Setting = &Setting {
            method: $method,
            flag: optional!($($flag)?),
            range: optional!($($range)?),
            uses: [$($uses as &[Use],)? &[]][0],
        };
    )*};
}

pub(super) use {named, optional, parameter, settings};
