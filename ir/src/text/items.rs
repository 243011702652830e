//! Reads a file's declarations. Any of them may name a later one, so the file is read in several sweeps.

use rustc_hash::FxHashMap;

use super::spelling::Ordinals;
use super::tokens::{Cursor, Name, Token, tokenize};
use super::vocabulary::{PRIMITIVES, array_name, meaning};
use super::{Parsed, VERSION, body, mistake, wiring};
use crate::verify::{DEEPEST_INHERITANCE, Subject, verify_declarations, verify_entry};
use crate::{
    Class, ClassId, ClassKind, Declarations, DeclaredType, Field, FieldId, FileId, Function, FunctionId,
    Handle, NameId, NodeMap, Parameter, Program, Selector, SelectorId, StringId, Table, verify_graph,
};

/// Java's own limit.
const MOST_DIMENSIONS: usize = 255;

/// The things of one kind that have been given names.
pub(super) struct Scope<T> {
    kind: &'static str,
    entries: FxHashMap<Name, T>,
}

impl<T: Copy> Scope<T> {
    pub(super) fn new(kind: &'static str) -> Self {
        Self { kind, entries: FxHashMap::default() }
    }

    /// Reads the name that `value` is to have.
    pub(super) fn define<'t>(&mut self, cursor: &mut Cursor<'t>, value: T) -> Parsed<&'t Name> {
        let (offset, name) = (cursor.offset(), cursor.name(&format!("a name for the {}", self.kind))?);
        match self.entries.insert(name.clone(), value) {
            Some(_) => mistake(offset, format!("the {} {name} is defined twice", self.kind)),
            None => Ok(name),
        }
    }

    /// Reads a name, and gives what has it.
    pub(super) fn refer(&self, cursor: &mut Cursor<'_>) -> Parsed<T> {
        let (offset, name) = (cursor.offset(), cursor.name(self.kind)?);
        self.get(name).map_or_else(|| mistake(offset, format!("unknown {} {name}", self.kind)), Ok)
    }

    pub(super) fn get(&self, name: &Name) -> Option<T> {
        self.entries.get(name).copied()
    }

    pub(super) fn insert(&mut self, name: Name, value: T) {
        self.entries.insert(name, value);
    }
}

/// The declarations so far, by name.
pub(super) struct Symbols {
    pub(super) declarations: Declarations,
    classes: Scope<ClassId>,
    pub(super) fields: Scope<FieldId>,
    pub(super) functions: Scope<FunctionId>,
    pub(super) selectors: Scope<SelectorId>,
    pub(super) files: Scope<FileId>,
    arrays: FxHashMap<DeclaredType, ClassId>,
    strings: FxHashMap<(Vec<u16>, u32), StringId>,
    variables: FxHashMap<String, NameId>,
    field_ordinals: Ordinals<String>,
}

/// Where the rest of each declaration lies.
#[derive(Default)]
struct Outline<'t> {
    classes: Vec<(ClassId, Cursor<'t>)>,
    arrays: Vec<(ClassId, Cursor<'t>)>,
    selectors: Table<SelectorId, Cursor<'t>>,
    functions: Table<FunctionId, Cursor<'t>>,
    strings: Vec<(&'t [u16], u32)>,
    entry: Option<FunctionId>,
}

pub(super) fn parse(text: &str) -> Parsed<Program> {
    let tokens = tokenize(text)?;
    let mut symbols = Symbols {
        declarations: Declarations::default(),
        classes: Scope::new("class"),
        fields: Scope::new("field"),
        functions: Scope::new("function"),
        selectors: Scope::new("selector"),
        files: Scope::new("file"),
        arrays: FxHashMap::default(),
        strings: FxHashMap::default(),
        variables: FxHashMap::default(),
        field_ordinals: Ordinals::new(),
    };
    let mut outline = symbols.outline(Cursor(&tokens))?;
    if outline.functions.is_empty() {
        return mistake(text.len(), "a program needs a function");
    }

    // An array comes after the array that it holds, which would otherwise be declared implicitly.
    let dimensions = |cursor: Cursor<'_>| {
        let brackets = cursor.0[1..].iter().take_while(|token| matches!(token.1, Token::Mark('[' | ']')));
        brackets.count() / 2
    };
    outline.arrays.sort_by_key(|&(_, cursor)| dimensions(cursor));
    for (id, mut cursor) in std::mem::take(&mut outline.arrays) {
        symbols.array_head(id, dimensions(cursor), &mut cursor)?;
        outline.classes.push((id, cursor));
    }
    outline.classes.sort_by_key(|&(id, _)| id);
    for &(id, mut cursor) in &outline.classes {
        symbols.class_details(id, &mut cursor)?;
    }
    for (id, &(mut cursor)) in outline.selectors.iter() {
        symbols.declarations.selectors[id].parameters =
            cursor.parenthesized(|at| symbols.declared_type(at))?;
        symbols.declarations.selectors[id].result = symbols.result(&mut cursor)?;
        cursor.expect_line_end()?;
    }
    let mut bodies = Vec::new();
    for (id, &(mut cursor)) in outline.functions.iter() {
        bodies.push((id, symbols.signature(id, &mut cursor)?, cursor));
    }
    for &(text, ordinal) in &outline.strings {
        symbols.string(text, ordinal);
    }
    let (mut graphs, mut offsets) = (Table::default(), Vec::new());
    for (id, parameters, cursor) in bodies {
        let body = body::parse(&mut symbols, cursor)?;
        let (graph, statements) = wiring::build(&symbols.declarations, id, &parameters, &body)?;
        graphs.push(graph);
        offsets.push(statements);
    }
    symbols.inherit_methods();
    let entry = outline.entry.or(symbols.functions.get(&Name::new("main"))).unwrap_or(FunctionId::new(0));
    let program = Program::new(symbols.declarations, graphs, entry);
    outline.verify(&program, &offsets).map(|()| program)
}

impl Outline<'_> {
    /// Runs the verifier, and finds the place in the text of what it refuses.
    fn verify(&self, program: &Program, statements: &[NodeMap<usize>]) -> Parsed<()> {
        let declarations = &program.declarations;
        let checked = verify_declarations(declarations)
            .and_then(|()| self.entry.map_or(Ok(()), |entry| verify_entry(declarations, entry)));
        if let Err(error) = checked {
            let place = match error.subject {
                Subject::Class(id) => self.classes.iter().find(|class| class.0 == id).map(|class| class.1),
                Subject::Selector(id) => Some(self.selectors[id]),
                Subject::Function(id) => Some(self.functions[id]),
                Subject::Program | Subject::Node(_) => None,
            };
            return mistake(place.map_or(0, Cursor::offset), error.to_string());
        }
        for ((id, graph), statements) in program.graphs.iter().zip(statements) {
            if let Err(error) = verify_graph(declarations, id, graph) {
                let offset =
                    if let Subject::Node(node) = error.subject { statements.get(node) } else { None };
                return mistake(offset.copied().unwrap_or(self.functions[id].offset()), error.to_string());
            }
        }
        Ok(())
    }
}

impl Symbols {
    /// Gives every declaration its handle and name.
    fn outline<'t>(&mut self, mut cursor: Cursor<'t>) -> Parsed<Outline<'t>> {
        let mut outline = Outline::default();
        cursor.skip_blank_lines();
        if cursor.eat_keyword("gir") {
            let offset = cursor.offset();
            if *cursor.advance() != Token::Literal(crate::Constant::I32(VERSION as i32)) {
                return mistake(offset, format!("this Gyre reads only version {VERSION} of the text form"));
            }
            cursor.expect(';')?;
        }
        loop {
            cursor.skip_blank_lines();
            if cursor.is_at_end() {
                return Ok(outline);
            }
            self.item(&mut cursor, &mut outline)?;
            let mut open = None;
            while !cursor.is_at_end() && (open.is_some() || !cursor.is_at(';')) {
                match (cursor.offset(), cursor.advance(), open) {
                    (offset, Token::Mark('{'), None) => open = Some(offset),
                    (_, Token::Mark('{'), Some(_)) => break,
                    (offset, Token::Mark('}'), None) => return mistake(offset, "this `}` closes nothing"),
                    (_, Token::Mark('}'), _) => {
                        open = None;
                        break;
                    }
                    _ => {}
                }
            }
            if let Some(offset) = open {
                return mistake(offset, "this `{` is never closed");
            }
        }
    }

    fn item<'t>(&mut self, cursor: &mut Cursor<'t>, outline: &mut Outline<'t>) -> Parsed<()> {
        let offset = cursor.offset();
        let mut modifiers = Vec::new();
        while ["root", "literal", "abstract", "entry", "library", "never_inline"].contains(&cursor.keyword())
        {
            modifiers.push(cursor.keyword());
            cursor.advance();
        }
        let mut has = |word: &str| modifiers.extract_if(.., |modifier| *modifier == word).count() > 0;
        let (start, keyword) = (*cursor, cursor.keyword());
        cursor.advance();
        let declarations = &mut self.declarations;
        let is_taken = match keyword {
            "class" | "interface" => {
                let id = ClassId::new(declarations.classes.len());
                let kind = match keyword {
                    "interface" => ClassKind::Interface,
                    _ if has("abstract") => ClassKind::Abstract,
                    _ => ClassKind::Concrete,
                };
                declarations.classes.push(Class::new(&self.classes.define(cursor, id)?.text, kind, None));
                outline.classes.push((id, *cursor));
                (has("root") && declarations.root_class.replace(id).is_some())
                    || (has("literal") && declarations.string_class.replace(id).is_some())
            }
            "array" => {
                let id = declarations.classes.push(Class::new("", ClassKind::Abstract, None));
                outline.arrays.push((id, *cursor));
                false
            }
            "fn" | "method" => {
                let id = FunctionId::new(declarations.functions.len());
                let mut function = Function::new(&self.functions.define(cursor, id)?.text, Vec::new(), None);
                function.has_receiver = keyword == "method";
                (function.is_library, function.never_inline) = (has("library"), has("never_inline"));
                declarations.functions.push(function);
                outline.functions.push(*cursor);
                has("entry") && outline.entry.replace(id).is_some()
            }
            "selector" => {
                let name = self.selectors.define(cursor, SelectorId::new(declarations.selectors.len()))?;
                declarations.selectors.push(Selector::new(&name.text, Vec::new(), None));
                outline.selectors.push(*cursor);
                false
            }
            "file" | "string" => {
                if keyword == "file" {
                    self.files.define(cursor, FileId::new(declarations.files.len()))?;
                }
                let Token::Text(text, ordinal) = cursor.peek() else { return cursor.expected("quoted text") };
                if keyword == "file" {
                    declarations.files.push(String::from_utf16_lossy(text));
                } else {
                    outline.strings.push((text, *ordinal));
                }
                cursor.advance();
                cursor.expect_line_end()?;
                false
            }
            _ => return start.expected("a declaration such as `fn` or `class`"),
        };
        match modifiers.first() {
            Some(modifier) => mistake(offset, format!("`{modifier}` does not apply to `{keyword}`")),
            None if is_taken => mistake(offset, "`root`, `literal` and `entry` may each be used only once"),
            None => Ok(()),
        }
    }

    /// The root class, which is `Object` unless another is marked.
    fn root(&mut self) -> ClassId {
        let root = self.declarations.root_class.unwrap_or_else(|| self.implicit_class("Object", None));
        *self.declarations.root_class.insert(root)
    }

    fn implicit_class(&mut self, name: &str, superclass: Option<ClassId>) -> ClassId {
        self.classes.get(&Name::new(name)).unwrap_or_else(|| {
            let id = self.declarations.classes.push(Class::new(name, ClassKind::Concrete, superclass));
            self.classes.insert(Name::new(name), id);
            id
        })
    }

    fn array_class(&mut self, element: DeclaredType) -> Class {
        let name = array_name(element, element.class().map_or("", |id| &self.declarations.classes[id].name));
        Class::new(name, ClassKind::Array(element), Some(self.root()))
    }

    fn array_of(&mut self, element: DeclaredType) -> ClassId {
        self.arrays.get(&element).copied().unwrap_or_else(|| {
            let class = self.array_class(element);
            *self.arrays.entry(element).or_insert(self.declarations.classes.push(class))
        })
    }

    fn array_head(&mut self, id: ClassId, dimensions: usize, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let offset = cursor.offset();
        let element = self.type_with_brackets(cursor, dimensions.saturating_sub(1))?;
        cursor.expect('[')?;
        cursor.expect(']')?;
        if self.arrays.insert(element, id).is_some() {
            return mistake(offset, "this array is declared twice");
        }
        self.declarations.classes[id] = self.array_class(element);
        if cursor.eat_keyword("named") {
            self.declarations.classes[id].name.clone_from(&cursor.name("a name")?.text);
        }
        Ok(())
    }

    fn class_details(&mut self, id: ClassId, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let root = self.root();
        self.declarations.classes[id].superclass = (id != root).then_some(root);
        let offset = cursor.offset();
        if cursor.eat_keyword("extends") {
            let superclass = self.class(cursor)?;
            self.declarations.classes[id].superclass = Some(superclass);
        }
        for (depth, above) in self.declarations.ancestors(id).enumerate().skip(1) {
            if above == id {
                return mistake(offset, "this class would inherit from itself");
            } else if depth > DEEPEST_INHERITANCE {
                return mistake(offset, format!("inheritance is at most {DEEPEST_INHERITANCE} levels deep"));
            }
        }
        if cursor.eat_keyword("implements") {
            self.declarations.classes[id].interfaces = cursor.separated(|cursor| self.class(cursor))?;
        }
        if cursor.eat_keyword("initializer") {
            self.declarations.classes[id].initializer = Some(self.functions.refer(cursor)?);
        }
        if !cursor.eat('{') {
            return cursor.expect_line_end();
        }
        loop {
            cursor.skip_blank_lines();
            if cursor.eat('}') {
                self.declarations.classes[id].methods.sort();
                return Ok(());
            } else if cursor.second_is('=') {
                let selector = self.selectors.refer(cursor)?;
                cursor.advance();
                self.declarations.classes[id].methods.push((selector, self.functions.refer(cursor)?));
            } else {
                let is_static = !cursor.second_is(':') && cursor.eat_keyword("static");
                let name = &cursor.name("a field or a method")?.text;
                cursor.expect(':')?;
                let ty = self.declared_type(cursor)?;
                self.add_field(Field::new(name, id, ty, is_static));
            }
            if !cursor.eat(',') {
                cursor.expect_line_end()?;
            }
        }
    }

    fn add_field(&mut self, field: Field) {
        let owner = &mut self.declarations.classes[field.owner];
        let (text, is_static) = (format!("{}.{}", owner.name, field.name), field.is_static);
        let id = self.declarations.fields.push(field);
        owner.fields.extend((!is_static).then_some(id));
        self.fields.insert(Name { ordinal: self.field_ordinals.next(text.clone()), text }, id);
    }

    /// Completes the table of each class that has instances with what its superclasses list.
    fn inherit_methods(&mut self) {
        let listed = self.declarations.classes.map(|class| class.methods.clone());
        for id in listed.keys() {
            let own = &listed[id];
            let above = self.declarations.ancestors(id).skip(1).take(DEEPEST_INHERITANCE);
            let above = above.flat_map(|above| &listed[above]);
            let mut methods: Vec<_> = above
                .filter(|entry| own.binary_search_by_key(&entry.0, |own| own.0).is_err())
                .copied()
                .collect();
            methods.sort_by_key(|entry| entry.0);
            methods.dedup_by_key(|entry| entry.0);
            let class = &mut self.declarations.classes[id];
            if class.has_instances() {
                class.methods.append(&mut methods);
                class.methods.sort();
            }
        }
    }

    /// Reads the parameters and the result, and gives where the name of each parameter lies.
    fn signature<'t>(&mut self, id: FunctionId, cursor: &mut Cursor<'t>) -> Parsed<Vec<Cursor<'t>>> {
        let places = cursor.parenthesized(|cursor| {
            let place = *cursor;
            let name = &cursor.name("a parameter")?.text;
            cursor.expect(':')?;
            let name = body::variable_of(place.peek()).unwrap_or(name);
            let parameter = Parameter::new(name, self.declared_type(cursor)?);
            self.declarations.functions[id].parameters.push(parameter);
            Ok(place)
        })?;
        self.declarations.functions[id].result = self.result(cursor)?;
        Ok(places)
    }

    fn result(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Option<DeclaredType>> {
        cursor.eat('>').then(|| self.declared_type(cursor)).transpose()
    }

    fn declared_type(&mut self, cursor: &mut Cursor<'_>) -> Parsed<DeclaredType> {
        self.type_with_brackets(cursor, usize::MAX)
    }

    fn type_with_brackets(&mut self, cursor: &mut Cursor<'_>, most: usize) -> Parsed<DeclaredType> {
        if cursor.keyword() == "Object" {
            self.root();
        }
        let mut ty = match meaning(PRIMITIVES, cursor.keyword()) {
            Some(primitive) => {
                cursor.advance();
                primitive
            }
            None => DeclaredType::Reference(self.classes.refer(cursor)?),
        };
        for dimension in 0..most {
            if !cursor.eat('[') {
                break;
            } else if dimension == MOST_DIMENSIONS {
                return mistake(
                    cursor.offset(),
                    format!("an array has at most {MOST_DIMENSIONS} dimensions"),
                );
            }
            cursor.expect(']')?;
            ty = DeclaredType::Reference(self.array_of(ty));
        }
        Ok(ty)
    }

    pub(super) fn class(&mut self, cursor: &mut Cursor<'_>) -> Parsed<ClassId> {
        let start = *cursor;
        self.declared_type(cursor)?.class().map_or_else(|| start.expected("a class"), Ok)
    }

    /// The handle of a literal. Unless a class is marked as that of literals, it is `String`.
    pub(super) fn string(&mut self, text: &[u16], ordinal: u32) -> StringId {
        if self.declarations.string_class.is_none() {
            let (root, class_count) = (self.root(), self.declarations.classes.len());
            let class = self.implicit_class("String", Some(root));
            self.declarations.string_class = Some(class);
            if class.index() >= class_count {
                let chars = DeclaredType::Reference(self.array_of(DeclaredType::Char));
                self.add_field(Field::new("value", class, chars, false));
            }
        }
        *self
            .strings
            .entry((text.into(), ordinal))
            .or_insert_with(|| self.declarations.strings.push(text.into()))
    }

    pub(super) fn variable(&mut self, name: &str) -> NameId {
        *self.variables.entry(name.into()).or_insert_with(|| self.declarations.names.push(name.into()))
    }
}
