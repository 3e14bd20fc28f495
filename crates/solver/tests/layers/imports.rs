//! Finds which modules of a crate each module names, in `use` trees, inline paths and macros.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, ItemMod, ItemUse, UseTree};

/// The segments of a path. A module's starts at the crate's root, which has none.
pub type Path = Vec<String>;

/// The module `from` names an item of the module `to`, or a re-export that leads there.
pub struct Import {
    pub from: Path,
    pub to: Path,
    pub written: Path,
    /// Whether it is under `#[cfg(test)]`.
    pub in_test: bool,
}

/// `read` gives the text of a file under `src`, if there is one.
pub fn of_crate(read: &dyn Fn(&str) -> Option<String>) -> Vec<Import> {
    let mut reader = Reader {
        read,
        here: Path::new(),
        in_test: false,
        scopes: BTreeMap::new(),
        mentions: BTreeSet::new(),
    };
    reader.read_module(&["lib.rs".to_owned()]);

    let mut imports = Vec::new();
    for (from, written, in_test) in reader.mentions {
        let mut resolver = Resolver {
            scopes: &reader.scopes,
            pending: Vec::new(),
            owners: BTreeSet::new(),
        };
        let module = resolver.path(&from, &written, false);
        // A module is no value, so a lone name like a module's is a variable.
        let module = module.filter(|_| written.len() > 1);
        let targets = resolver.owners.into_iter().chain(module);
        imports.extend(targets.filter(|to| *to != from).map(|to| Import {
            from: from.clone(),
            to,
            written: written.clone(),
            in_test,
        }));
    }
    imports
}

/// The names that a module has, but for those of its child modules.
#[derive(Default)]
struct Scope {
    items: BTreeSet<String>,
    aliases: Vec<(String, Path)>,
    globs: Vec<Path>,
}

struct Reader<'a> {
    read: &'a dyn Fn(&str) -> Option<String>,
    here: Path,
    in_test: bool,
    scopes: BTreeMap<Path, Scope>,
    /// Each path as written, after its module and before whether it is in a test.
    mentions: BTreeSet<(Path, Path, bool)>,
}

impl Reader<'_> {
    fn read_module(&mut self, files: &[String]) {
        let text = files.iter().find_map(|file| (self.read)(file));
        let text = text.unwrap_or_else(|| panic!("found none of {files:?}"));
        let file = syn::parse_file(&text).unwrap_or_else(|error| panic!("{files:?}: {error}"));
        self.under(&file.attrs, |this| this.visit_file(&file));
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.entry(self.here.clone()).or_default()
    }

    fn mention(&mut self, path: Path) {
        if !path.is_empty() {
            self.mentions
                .insert((self.here.clone(), path, self.in_test));
        }
    }

    fn under(&mut self, attributes: &[Attribute], visit: impl FnOnce(&mut Self)) {
        let outer = self.in_test;
        self.in_test |= attributes.iter().any(|attribute| {
            let condition = attribute.parse_args::<syn::Ident>();
            attribute.path().is_ident("cfg") && condition.is_ok_and(|name| name == "test")
        });
        visit(self);
        self.in_test = outer;
    }

    fn read_use(&mut self, mut path: Path, tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.read_use(path, &step.tree);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.read_use(path.clone(), tree);
                }
                return;
            }
            UseTree::Glob(_) => {
                self.scope().globs.push(path.clone());
                return self.mention(path);
            }
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        if name != "self" {
            path.push(name.to_string());
        }
        let alias = alias.unwrap_or_else(|| path[path.len() - 1].clone());
        self.scope().aliases.push((alias, path.clone()));
        self.mention(path);
    }
}

impl Visit<'_> for Reader<'_> {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident)),
            Item::Enum(it) => (&it.attrs, Some(&it.ident)),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Item::Impl(it) => (&it.attrs, None),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
            Item::Mod(it) => (&it.attrs, None),
            Item::Static(it) => (&it.attrs, Some(&it.ident)),
            Item::Struct(it) => (&it.attrs, Some(&it.ident)),
            Item::Trait(it) => (&it.attrs, Some(&it.ident)),
            Item::Type(it) => (&it.attrs, Some(&it.ident)),
            Item::Use(it) => (&it.attrs, None),
            _ => return visit::visit_item(self, item),
        };
        self.scope().items.extend(name.map(ToString::to_string));
        self.under(attributes, |this| visit::visit_item(this, item));
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        let attributes: &[Attribute] = match item {
            ImplItem::Const(it) => &it.attrs,
            ImplItem::Fn(it) => &it.attrs,
            _ => &[],
        };
        self.under(attributes, |this| visit::visit_impl_item(this, item));
    }

    fn visit_item_mod(&mut self, module: &ItemMod) {
        self.here.push(module.ident.to_string());
        self.scopes.entry(self.here.clone()).or_default();
        if module.content.is_some() {
            visit::visit_item_mod(self, module);
        } else {
            let stem = self.here.join("/");
            self.read_module(&[format!("{stem}.rs"), format!("{stem}/mod.rs")]);
        }
        self.here.pop();
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.read_use(Path::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mention(
            path.segments
                .iter()
                .map(|it| it.ident.to_string())
                .collect(),
        );
        visit::visit_path(self, path);
    }

    /// A macro's body has no grammar, so this takes each run of names joined by `::`.
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let (mut path, mut colons) = (Path::new(), 0);
        for token in tokens.clone() {
            if matches!(&token, TokenTree::Punct(mark) if mark.as_char() == ':') {
                colons += 1;
                continue;
            }
            if !(std::mem::take(&mut colons) == 2 && matches!(token, TokenTree::Ident(_))) {
                self.mention(std::mem::take(&mut path));
            }
            match token {
                TokenTree::Ident(name) => path.push(name.to_string()),
                TokenTree::Group(group) => self.visit_token_stream(&group.stream()),
                _ => {}
            }
        }
        self.mention(path);
    }
}

/// Follows one path through aliases and re-exports.
struct Resolver<'a> {
    scopes: &'a BTreeMap<Path, Scope>,
    /// The look-ups under way, since globs and aliases can lead back to themselves.
    pending: Vec<(Path, String)>,
    /// The modules that define or re-export what the path names.
    owners: BTreeSet<Path>,
}

impl Resolver<'_> {
    /// The module that `path` names in `from`, if it names one. More segments follow a `prefix`.
    fn path(&mut self, from: &Path, path: &[String], prefix: bool) -> Option<Path> {
        let mut module = from.clone();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                name => module = self.name(&module, name, prefix || index + 1 < path.len())?,
            }
        }
        Some(module)
    }

    fn name(&mut self, module: &Path, name: &str, prefix: bool) -> Option<Path> {
        let child = [module, &[name.to_owned()][..]].concat();
        let child = self.scopes.contains_key(&child).then_some(child);
        let look_up = (module.clone(), name.to_owned());
        // A function may share its name with a module, but nothing can follow it.
        if (prefix && child.is_some()) || self.pending.contains(&look_up) {
            return child;
        }
        self.pending.push(look_up);
        let found = self.item(module, name, prefix);
        self.pending.pop();
        child.or(found)
    }

    /// Looks `name` up among a module's own items and aliases, or else in its globs.
    fn item(&mut self, module: &Path, name: &str, prefix: bool) -> Option<Path> {
        let scope = &self.scopes[module];
        let mut is_here = scope.items.contains(name);
        let mut found = None;
        for (_, path) in scope.aliases.iter().filter(|(alias, _)| alias == name) {
            is_here = true;
            found = found.or(self.path(module, path, prefix));
        }
        if is_here {
            self.owners.insert(module.clone());
            return found;
        }
        for glob in &scope.globs {
            if let Some(source) = self.path(module, glob, true) {
                found = found.or(self.name(&source, name, prefix));
            }
        }
        found
    }
}
