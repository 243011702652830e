//! Shrinks a function's data. Most nodes and facts are the same in phase after phase, so each distinct
//! object and string is written once. `page/data.js` undoes this.

use std::collections::HashMap;

use serde_json::Value;

/// A list of values that ends with `data`, which must hold no negative number. In each of them, the number
/// -1 - N stands for the earlier value at place N.
pub(super) fn share(mut data: Value) -> Value {
    let mut table = Table::default();
    table.replace_parts(&mut data);
    table.values.push(data);
    table.values.into()
}

#[derive(Default)]
struct Table {
    values: Vec<Value>,
    places: HashMap<Value, i64>,
}

impl Table {
    fn replace_parts(&mut self, value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| self.replace(item)),
            Value::Object(fields) => fields.values_mut().for_each(|field| self.replace(field)),
            _ => {}
        }
    }

    fn replace(&mut self, value: &mut Value) {
        self.replace_parts(value);
        if value.is_object() || value.is_string() {
            let place = self.places.entry(value.take()).or_insert_with_key(|new| {
                self.values.push(new.clone());
                self.values.len() as i64 - 1
            });
            *value = (-1 - *place).into();
        }
    }
}
