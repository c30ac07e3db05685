//! A witness as a test for JUnit 5.

use super::source::{argument, value};
use crate::lang::adapter::test_case::{Expectation, Test, VARIABLE, block};
use crate::lang::java::resolve::receiver::Target;
use crate::value::Value;
use itertools::Itertools;

pub const USAGE: &str = "Save it as WitnessTest.java among the JUnit 5 tests of that package";
const IMPORTS: &str = "import static org.junit.jupiter.api.Assertions.*;

import java.math.*;
import java.nio.charset.*;
import java.time.*;
import java.util.*;
import java.util.regex.*;
import org.junit.jupiter.api.Test;
";
/// Each helper, after the text that shows that the test needs it.
const HELPERS: [(&str, &str); 3] = [
    ("shown(", "
    static String shown(Object value) {
        String inList = Arrays.deepToString(new Object[] {value});
        return inList.substring(1, inList.length() - 1);
    }
"),
    ("field(", "
    static java.lang.reflect.Field field(Object owner, String name) throws Exception {
        var field = owner.getClass().getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }
"),
    ("call(", "
    static Object call(Object owner, String name, Class<?>[] types, Object[] arguments) throws Throwable {
        var method = (owner instanceof Class<?> type ? type : owner.getClass()).getDeclaredMethod(name, types);
        method.setAccessible(true);
        try {
            return method.invoke(owner, arguments);
        } catch (java.lang.reflect.InvocationTargetException wrapped) {
            throw wrapped.getCause();
        }
    }
"),
];

pub fn write(test: Test, target: &Target) -> (String, String) {
    let text = |text: &str| value(&Value::text(text));
    let name = &target.method.name;
    let call = match test.call.split_once(&format!(".{name}(")).filter(|_| target.is_private) {
        None => test.call.clone(),
        Some((owner, rest)) => {
            let types = target.method.erasure.iter();
            let types: Vec<_> = types.map(|ty| format!("{}.class", ty.replace('$', "."))).collect();
            format!(
                "call({owner}{}, {}, new Class<?>[] {{{}}}, new Object[] {{{}}})",
                if target.is_static { ".class" } else { "" },
                text(name),
                types.join(", "),
                rest.strip_suffix(')').unwrap_or(rest)
            )
        }
    };
    let equal = |found: &str, expected: &Value| {
        format!("assertEquals({}, shown({found}))", text(&as_string(expected)))
    };
    let check = match &test.expectation {
        Expectation::Returns(Value::None) if !target.is_private => {
            vec![format!("assertDoesNotThrow(() -> {call})")]
        }
        Expectation::Returns(expected) => vec![equal(&call, expected)],
        Expectation::Leaves(place, expected) => {
            let field =
                place.strip_prefix("it.").map(|f| format!("field(it, {}).get(it)", text(f)));
            vec![call, equal(field.as_ref().unwrap_or(place), expected)]
        }
        Expectation::Rejects(None) => vec![format!("assertThrows(Throwable.class, () -> {call})")],
        Expectation::Rejects(Some(name)) => vec![
            format!("var thrown = assertThrows(Throwable.class, () -> {call})"),
            format!("assertTrue(thrown.getClass().getName().endsWith({}))", text(name)),
        ],
        Expectation::Prints(printed) => [
            "var printed = new java.io.ByteArrayOutputStream()".into(),
            "System.setOut(new java.io.PrintStream(printed, true))".into(),
            call,
            equal("printed", &Value::text(printed)),
        ]
        .into(),
    };
    let by_reflection = |step: &String| match step
        .strip_prefix("it.")
        .and_then(|rest| rest.split_once(" = "))
        .filter(|parts| !parts.0.contains('('))
    {
        Some((field, given)) => format!("field(it, {}).set(it, {given})", text(field)),
        None => step.clone(),
    };
    let variable = test.variable.iter().map(|(at, given)| {
        format!("var {VARIABLE} = {}", argument(given, &target.inputs[*at].shape))
    });
    let body = block(
        &variable.chain(test.setup.iter().map(by_reflection)).chain(check).collect_vec(),
        8,
        ";",
    );
    let helpers: String =
        HELPERS.iter().filter(|helper| body.contains(helper.0)).map(|helper| helper.1).collect();
    let package = package_of(&target.class);
    let code = format!(
        "{package}{IMPORTS}\nclass WitnessTest {{\n    @Test\n    void {}_witness() throws Throwable {{\n{body}    }}\n{helpers}}}\n",
        test.word()
    );
    (USAGE.into(), code)
}

/// The declaration that starts the file.
pub fn package_of(class: &str) -> String {
    class.rsplit_once('.').map(|(package, _)| format!("package {package};\n\n")).unwrap_or_default()
}

/// As `toString` gives it.
fn as_string(shown: &Value) -> String {
    match shown {
        Value::Text(text) => text.clone(),
        Value::List(items) | Value::Tuple(items) | Value::Set(items) => {
            format!("[{}]", items.iter().map(as_string).join(", "))
        }
        Value::Map(entries) => {
            let entry = |(key, item): &(_, _)| format!("{}={}", as_string(key), as_string(item));
            format!("{{{}}}", entries.iter().map(entry).join(", "))
        }
        _ => value(shown),
    }
}
