package view

import (
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	texttemplate "text/template"
	"text/template/parse"

	"github.com/tierkit/tierkit/internal/text/textfile"
)

// A loader parses each template file once for a locale.
type loader struct {
	fsys  fs.FS
	funcs template.FuncMap
	files map[string]*file

	constants []string // see [WithConstants]
}

// A file holds the templates of one file. The file itself goes by its path.
type file struct {
	path  string
	trees map[string]*parse.Tree
}

func (l *loader) load(name string) (*file, error) {
	name = path.Clean("/" + name)[1:]
	if f := l.files[name]; f != nil {
		return f, nil
	}
	data, err := fs.ReadFile(l.fsys, name)
	if err != nil {
		return nil, ErrInvalid.WithMessage("cannot read a template").Wrap(err)
	}
	text, line, err := textfile.Decode(data)
	if err != nil {
		return nil, invalid("%s:%d: %v", name, line, err)
	}
	t, err := texttemplate.New(name).Funcs(l.funcs).Parse(string(text))
	if err != nil {
		return nil, invalid("%v", err)
	}
	f := &file{name, map[string]*parse.Tree{}}
	for _, defined := range t.Templates() {
		f.trees[defined.Name()] = defined.Tree
	}
	l.files[name] = f
	return f, nil
}

// A node is a part in its place on one screen.
type node struct {
	*part
	screen, area string
	parent       *node
	children     map[string]*node
	file         *file              // nil for text
	content      *template.Template // for an optional or cached part
}

// A unit is one template of a file, as seen from a node.
type unit struct {
	node *node
	file *file
	name string
}

// invalid reports a mistake in a call. The format takes the name that is called.
func (u unit) invalid(call *parse.TemplateNode, format string) error {
	at, _ := u.file.trees[u.name].ErrorContext(call)
	return invalid("%s: %s", at, fmt.Sprintf(format, call.Name))
}

// A linker joins the files of one screen into one template set. Every template
// gets a name of its own there, and every call is changed to match.
type linker struct {
	*loader
	set      *template.Template
	count    int
	units    map[unit]string
	areas    map[*node]string
	open     []unit // being linked, outermost first
	indirect []*node
	contents []string // the template of each indirect node
}

// partFunc is the function through which optional and cached parts are called.
const partFunc = "_part"

// A page holds the templates of one screen: "" is the whole, and the others
// are its areas.
type page map[string]*template.Template

func link(l *loader, screen string, layout *part) (page, error) {
	k := &linker{loader: l, units: map[unit]string{}, areas: map[*node]string{}}
	k.set = template.New("").Funcs(l.funcs).Funcs(template.FuncMap{
		partFunc: func(i int, dot any) (template.HTML, error) { return k.indirect[i].render(dot) },
	})
	root, err := k.place(&node{part: layout, screen: screen})
	if err != nil {
		return nil, err
	}
	entries := map[string]string{}
	var errs []error
	var names []string // the layout last, so that it is not blamed for an area
	for _, area := range slices.Sorted(maps.Keys(root.children)) {
		entries[area], err = k.linkArea(root.children[area])
		names, errs = append(names, entries[area]), append(errs, err)
	}
	entries[""], err = k.linkArea(root)
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, err
	}
	if err := k.escape(slices.Concat(k.contents, names, []string{entries[""]})); err != nil {
		return nil, err
	}
	if len(l.constants) > 0 {
		if err := k.fold(); err != nil {
			return nil, err
		}
	}
	for i, n := range k.indirect {
		n.content = k.set.Lookup(k.contents[i])
	}
	p := make(page, len(entries))
	for area, name := range entries {
		p[area] = k.set.Lookup(name)
	}
	return p, nil
}

// place loads the file of n and builds the nodes below it.
func (k *linker) place(n *node) (*node, error) {
	var errs []error
	if n.template != "" {
		var err error
		n.file, err = k.load(n.template)
		errs = append(errs, err)
	}
	n.children = make(map[string]*node, len(n.areas))
	for _, area := range slices.Sorted(maps.Keys(n.areas)) {
		child, err := k.place(&node{part: n.areas[area], screen: n.screen, area: area, parent: n})
		n.children[area], errs = child, append(errs, err)
	}
	return n, errors.Join(errs...)
}

// newName returns an unused template name that still reads well in errors.
func (k *linker) newName(base string) string {
	k.count++
	return base + "#" + strconv.Itoa(k.count)
}

func (k *linker) define(base, text string) (string, error) {
	name := k.newName(base)
	_, err := k.set.New(name).Parse(text)
	return name, err
}

// linkArea returns the name of the template that shows n.
func (k *linker) linkArea(n *node) (name string, err error) {
	if name, ok := k.areas[n]; ok {
		return name, nil
	}
	switch {
	case n.file == nil:
		name, err = k.define(n.area, "{{"+strconv.Quote(n.text)+"}}")
	case n.file.trees[n.area] != nil && parse.IsEmptyTree(n.file.trees[n.file.path].Root):
		// The whole file is wrapped in {{define "area"}}.
		name, err = k.linkUnit(unit{n, n.file, n.area})
	default:
		name, err = k.linkUnit(unit{n, n.file, n.file.path})
	}
	if err != nil {
		return "", err
	}
	if n.indirect() {
		k.indirect, k.contents = append(k.indirect, n), append(k.contents, name)
		name, err = k.define(n.area, fmt.Sprintf("{{%s %d .}}", partFunc, len(k.indirect)-1))
	}
	k.areas[n] = name
	return name, err
}

// linkUnit adds a copy of u to the set, with all that it calls.
func (k *linker) linkUnit(u unit) (string, error) {
	if i := slices.Index(k.open, u); i >= 0 {
		// Templates defined in one file may recurse, as for a tree.
		loop := k.open[i:]
		if slices.ContainsFunc(loop, func(v unit) bool {
			return v.node != u.node || v.name == v.file.path || v.name == v.node.area
		}) {
			var names []string
			for _, v := range loop {
				names = append(names, v.name)
			}
			return "", invalid("cycle: %s calls %s", strings.Join(names, " calls "), u.name)
		}
	}
	if name, ok := k.units[u]; ok {
		return name, nil
	}
	tree := u.file.trees[u.name].Copy()
	tree.Name = k.newName(u.name)
	k.units[u] = tree.Name
	k.open = append(k.open, u)
	var errs []error
	walk(tree.Root, func(n *parse.Node) {
		if call, ok := (*n).(*parse.TemplateNode); ok {
			var err error
			call.Name, err = k.resolve(u, call)
			errs = append(errs, err)
		}
	})
	k.open = k.open[:len(k.open)-1]
	_, err := k.set.AddParseTree(tree.Name, tree)
	return tree.Name, errors.Join(append(errs, err)...)
}

// resolve links what a call in u names, by the rules in the package comment.
func (k *linker) resolve(u unit, call *parse.TemplateNode) (string, error) {
	for n := u.node; n != nil; n = n.parent {
		if area := n.children[call.Name]; area != nil {
			if area.indirect() && call.Pipe == nil {
				return "", u.invalid(call, "area %[1]q is optional or cached, so it needs the page's data; write {{template %[1]q $}}")
			}
			return k.linkArea(area)
		}
		if n.cacheKey != nil {
			break
		}
	}
	var found *node
	for _, area := range slices.Sorted(maps.Keys(u.node.children)) {
		n := u.node.children[area]
		if n.file == nil || n.file.trees[call.Name] == nil {
			continue
		}
		if found != nil && found.file != n.file {
			return "", invalid("%s calls %q, which both %s and %s define", u.file.path, call.Name, found.file.path, n.file.path)
		}
		found = n
	}
	if found != nil {
		return k.linkUnit(unit{found, found.file, call.Name})
	}
	if u.file.trees[call.Name] != nil {
		return k.linkUnit(unit{u.node, u.file, call.Name})
	}
	if info, err := fs.Stat(k.fsys, path.Clean("/" + call.Name)[1:]); err != nil || info.IsDir() {
		return "", u.invalid(call, "nothing fills %q; give the screen that area, or make it a block")
	}
	f, err := k.load(call.Name)
	if err != nil {
		return "", err
	}
	return k.linkUnit(unit{u.node, f, f.path})
}

// walk visits the place of every node in list, and in its branches.
func walk(list *parse.ListNode, visit func(*parse.Node)) {
	if list == nil {
		return
	}
	for i := range list.Nodes {
		visit(&list.Nodes[i])
		var branch *parse.BranchNode
		switch n := list.Nodes[i].(type) {
		case *parse.IfNode:
			branch = &n.BranchNode
		case *parse.RangeNode:
			branch = &n.BranchNode
		case *parse.WithNode:
			branch = &n.BranchNode
		}
		if branch != nil {
			walk(branch.List, visit)
			walk(branch.ElseList, visit)
		}
	}
}

// escape makes html/template analyse the named templates now and not at their
// first use, by running one that mentions them all and calls none. They must be
// analysed in one pass, or one that is used in two contexts is escaped twice.
func (k *linker) escape(names []string) error {
	var text strings.Builder
	for _, name := range names {
		fmt.Fprintf(&text, "{{if false}}{{template %q}}{{end}}", name)
	}
	all, err := k.set.Parse(text.String())
	if err != nil {
		return err
	}
	mentions := all.Tree.Root.Nodes
	if err = all.Execute(io.Discard, nil); err == nil {
		return nil
	}
	if e, ok := errors.AsType[*template.Error](err); ok && e.ErrorCode == template.ErrBranchEnd {
		for i, n := range mentions {
			if e.Node == &n.(*parse.IfNode).BranchNode {
				return invalid("%s ends inside a tag, an attribute, a comment or a script", names[i][:strings.LastIndex(names[i], "#")])
			}
		}
	}
	return invalid("%v", err)
}
