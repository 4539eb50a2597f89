using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http.HttpResults;
using nietras.SeparatedValues;
using Parley.ServiceDefaults.Errors;

namespace Parley.ServiceDefaults.Http;

/// <summary>A list as a CSV file, with a column for each field that its items have in JSON.</summary>
public static partial class CsvReport
{
    private const string MediaType = "text/csv";

    /// <summary>By <c>format</c>, or else by the <c>Accept</c> header.</summary>
    public static bool IsWanted(HttpRequest request, string? format, FieldErrors errors)
    {
        errors.OneOf("format", format is "" ? null : format, "json", "csv");
        return string.IsNullOrEmpty(format)
            ? request.GetTypedHeaders().Accept.MaxBy(type => type.Quality ?? 1)?.MediaType
                .Equals(MediaType, StringComparison.OrdinalIgnoreCase) is true
            : format is "csv";
    }

    public static FileContentHttpResult File<T>(string name, IEnumerable<T> items) =>
        TypedResults.File(Encoding.UTF8.GetBytes(Write(items)), $"{MediaType}; charset=utf-8", $"{name}.csv");

    public static string Write<T>(IEnumerable<T> items)
    {
        using var text = new StringWriter();
        using (var csv = Sep.New(',').Writer(options => options with { Escape = true }).To(text, leaveOpen: true))
        {
            csv.Header.Add([.. WireJson.Options.GetTypeInfo(typeof(T)).Properties.Select(field => field.Name)]);
            csv.Header.Write();
            foreach (var item in items)
            {
                using var row = csv.NewRow();
                foreach (var field in WireJson.ToElement(item).EnumerateObject())
                {
                    row[field.Name].Set(CellOf(field.Value));
                }
            }
        }

        return text.ToString();
    }

    private static string CellOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => "",
        JsonValueKind.String => FormulaStart().Replace(value.GetString()!, "'"),
        _ => value.GetRawText(),
    };

    // A spreadsheet runs a cell that starts like a formula. One that splits at semicolons or tabs takes no notice of
    // this cell's quotes, so for it a cell can also start after either of those, or after a line break.
    [GeneratedRegex("""(?<=\A|[;\t\r\n])(?=[\s"-[\t\r\n]]*[-=+@])""")]
    private static partial Regex FormulaStart();
}
