//! What routes take, as OpenAPI parameters and bodies.

use serde_json::{Value, json};
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn, ParameterStyle, Paths};
use utoipa::openapi::request_body::RequestBodyBuilder;
use utoipa::openapi::schema::{
    AdditionalProperties, ArrayBuilder, KnownFormat, ObjectBuilder, OneOfBuilder, Schema,
    SchemaFormat, SchemaType, Type,
};
use utoipa::openapi::{Content, ContentBuilder, Ref, RefOr, Required};
use utoipa_axum::router::UtoipaMethodRouter;

use super::AppState;
use crate::options::{OptionDoc, OptionKind};

/// The query takes it, but listing it there breaks every client that openapi-python-client makes:
/// their own variable of that name overwrites the argument.
const UNLISTED_IN_QUERY: &str = "params";

/// Declares what the handlers in one `routes!` take, from the slices that they check against.
pub trait Takes {
    /// For the `Query` extractor.
    fn query(self, known: &[&[OptionDoc]]) -> Self;

    /// For the `JsonOptions` extractor. `name` is the body's schema.
    fn json(self, name: &str, known: &[&[OptionDoc]], required: &[&str], example: Value) -> Self;

    /// For the `Upload` extractor. `name` is the JSON body's schema.
    fn upload(self, name: &str, known: &[&[OptionDoc]]) -> Self;
}

impl Takes for UtoipaMethodRouter<AppState> {
    fn query(mut self, known: &[&[OptionDoc]]) -> Self {
        for (_, operation) in operations(&mut self.1) {
            let docs = known.iter().copied().flatten().filter(|doc| doc.name != UNLISTED_IN_QUERY);
            let parameters = docs.map(|doc| parameter(doc).build().into());
            operation.parameters.get_or_insert_default().extend(parameters);
        }
        self
    }

    fn json(
        mut self,
        name: &str,
        known: &[&[OptionDoc]],
        required: &[&str],
        example: Value,
    ) -> Self {
        let schema = required.iter().fold(object(known), |schema, name| schema.required(*name));
        self.0.push((name.to_owned(), schema.into()));
        set_body(&mut self.1, json_body(name, example));
        self
    }

    fn upload(mut self, name: &str, known: &[&[OptionDoc]]) -> Self {
        let schema = object(known).property("history", Ref::from_schema_name("History"));
        self.0.push((name.to_owned(), schema.required("history").into()));
        self.0.extend(upload_schemas());
        let example = json!({"timezone": "Europe/Berlin", "history": super::sample::history()});
        let body = json_body(name, example)
            .description(Some(
                "History as JSON (the example is synthetic), as a form with one or more files, or \
                 as one file of any content type: CSV, Excel, XML and more, also in gzip or zip.",
            ))
            .content("multipart/form-data", Content::new(Some(Ref::from_schema_name("Files"))))
            .content("application/octet-stream", Content::new(Some(binary())));
        set_body(&mut self.1, body);
        self.query(known)
    }
}

/// Every operation with its path.
pub fn operations(paths: &mut Paths) -> impl Iterator<Item = (&str, &mut Operation)> {
    paths.paths.iter_mut().flat_map(|(path, item)| {
        let all = [&mut item.get, &mut item.put, &mut item.post, &mut item.patch, &mut item.delete];
        all.into_iter().flatten().map(|operation| (path.as_str(), operation))
    })
}

fn json_body(name: &str, example: Value) -> RequestBodyBuilder {
    let content = ContentBuilder::new().schema(Some(Ref::from_schema_name(name)));
    RequestBodyBuilder::new()
        .required(Some(Required::True))
        .content("application/json", content.example(Some(example)).build())
}

fn set_body(paths: &mut Paths, body: RequestBodyBuilder) {
    let body = body.build();
    operations(paths).for_each(|(_, operation)| operation.request_body = Some(body.clone().into()));
}

fn parameter(doc: &OptionDoc) -> ParameterBuilder {
    let parameter = ParameterBuilder::new()
        .name(doc.name)
        .parameter_in(ParameterIn::Query)
        .required(Required::False)
        .description(Some(doc.help));
    match doc.kind {
        OptionKind::TextList | OptionKind::NumberList => parameter
            .schema(Some(schema(doc.kind, None)))
            .style(Some(ParameterStyle::Form))
            .explode(Some(false)),
        kind => parameter.schema(Some(schema(kind, None))),
    }
}

fn object(known: &[&[OptionDoc]]) -> ObjectBuilder {
    let closed = ObjectBuilder::new()
        .additional_properties(Some(AdditionalProperties::<Schema>::FreeForm(false)));
    let docs = known.iter().copied().flatten();
    docs.fold(closed, |object, doc| object.property(doc.name, schema(doc.kind, Some(doc.help))))
}

fn schema(kind: OptionKind, help: Option<&str>) -> RefOr<Schema> {
    let list = |item| ArrayBuilder::new().items(of_type(item)).description(help).into();
    let single = match kind {
        OptionKind::TextList => return list(Type::String),
        OptionKind::NumberList => return list(Type::Number),
        OptionKind::Text => of_type(Type::String),
        OptionKind::OneOf(names) => of_type(Type::String).enum_values(Some(names.iter().copied())),
        OptionKind::Date => text_in(KnownFormat::Date),
        OptionKind::Integer => of_type(Type::Integer).minimum(Some(0)),
        OptionKind::Number => of_type(Type::Number),
        OptionKind::Flag => of_type(Type::Boolean),
        OptionKind::Object => of_type(Type::Object),
    };
    single.description(help).into()
}

fn upload_schemas() -> [(String, RefOr<Schema>); 4] {
    let time = || text_in(KnownFormat::DateTime);
    let value =
        || ObjectBuilder::new().schema_type(SchemaType::from_iter([Type::Number, Type::Null]));
    let with_series = |time: RefOr<Schema>, series: RefOr<Schema>, description: &str| {
        ObjectBuilder::new()
            .description(Some(description))
            .property("time", time)
            .required("time")
            .additional_properties(Some(AdditionalProperties::RefOr(series)))
    };
    let row = with_series(
        time().into(),
        value().into(),
        "The start of a slot, and its value in each series, such as `price` or `load_forecast`.",
    );
    let columns = with_series(
        ArrayBuilder::new().items(time()).into(),
        ArrayBuilder::new().items(value()).into(),
        "The starts of the slots, and an equally long list for each series.",
    );
    let history = OneOfBuilder::new()
        .item(ArrayBuilder::new().items(Ref::from_schema_name("HistoryRow")))
        .item(Ref::from_schema_name("HistoryColumns"));
    let files = ObjectBuilder::new()
        .description(Some("Files, merged by time. Plain fields beside them are read as options."))
        .property("file", ArrayBuilder::new().items(binary()))
        .required("file");
    [
        ("History".into(), history.into()),
        ("HistoryRow".into(), row.into()),
        ("HistoryColumns".into(), columns.into()),
        ("Files".into(), files.into()),
    ]
}

fn of_type(kind: Type) -> ObjectBuilder {
    ObjectBuilder::new().schema_type(kind)
}

fn text_in(format: KnownFormat) -> ObjectBuilder {
    of_type(Type::String).format(Some(SchemaFormat::KnownFormat(format)))
}

pub fn binary() -> ObjectBuilder {
    text_in(KnownFormat::Binary)
}
