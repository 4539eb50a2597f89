using System.Text.Json.Nodes;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>A parameter or a field of a body, which has yet to be given its argument.</summary>
internal sealed record Input(OperationParameter Wire, Shape Shape, string? Description)
{
    public const int MaxNameLength = 200;

    private const int MaxSpreadFields = 200;

    /// <summary>Reads how it is written from a parameter or an encoding, of either version.</summary>
    public Input StyledBy(JsonNode? source, bool isSwagger)
    {
        var isInline = Wire.In is ParameterPlace.Path or ParameterPlace.Header;
        var format = source.Field("collectionFormat").AsText();
        var style = (isSwagger ? format : source.Field("style").AsText()) switch
        {
            "label" when Wire.In is ParameterPlace.Path => ParameterStyle.Label,
            "matrix" when Wire.In is ParameterPlace.Path => ParameterStyle.Matrix,
            "deepObject" when !isInline => ParameterStyle.DeepObject,
            "spaceDelimited" or "ssv" => ParameterStyle.SpaceDelimited,
            "pipeDelimited" or "pipes" => ParameterStyle.PipeDelimited,
            "tsv" => ParameterStyle.TabDelimited,
            _ => isInline ? ParameterStyle.Simple : ParameterStyle.Form,
        };
        var explode = isSwagger ? format is "multi" : source.Field("explode").AsFlag() ?? style is ParameterStyle.Form;
        return this with
        {
            Wire = Wire with
            {
                Style = style,
                Explode = explode,
                AllowReserved = !isInline && source.Has("allowReserved"),
                Spreads = explode && !isInline && style is not ParameterStyle.DeepObject ? SpreadFields() : null,
            },
        };
    }

    private string[]? SpreadFields()
    {
        var objects = Shape.Choices().Prepend(Shape).Where(shape => shape.Types.Contains("object")).ToList();
        string[] names = [.. objects.SelectMany(shape => shape.Properties()).Select(field => field.Name).Distinct()];
        return objects is [] ? null : objects.Any(shape => shape.IsMap) || names.Length > MaxSpreadFields ? [] : names;
    }
}
