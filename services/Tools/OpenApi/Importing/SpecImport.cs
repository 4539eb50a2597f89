using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.OpenApi.Parsing;
using Parley.Tools.Toolsets;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>Turns the text of a spec into tools. It reads nothing else, and sends nothing.</summary>
internal static class SpecImport
{
    private const int MaxOperations = 10_000;
    private const int MaxNamed = 5;

    private static readonly string[] Methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "TRACE"];

    /// <exception cref="ProblemException">The spec cannot be used.</exception>
    public static Import Of(ToolsetRequest request, CancellationToken cancellation)
    {
        var spec = new Spec(request.Spec!, cancellation);
        var operations = Operations(spec).Take(MaxOperations + 1).ToList();
        if (operations.Count > MaxOperations)
        {
            throw Problems.Invalid("spec", $"can have at most {MaxOperations} operations");
        }

        var baseUrl = request.BaseUrl is { } given ? Servers.Usable(given) : null;
        var reader = new OperationReader(spec, new(spec, request), baseUrl);
        if (operations.Select(reader.Read).OfType<ImportedTool>().ToList() is not [_, ..] tools)
        {
            var causes = spec.Warnings.All.Take(MaxNamed)
                .Prepend("has no operation under \"paths\" that can be called.");
            throw Problems.Invalid("spec", string.Join(' ', causes).TrimEnd('.'));
        }

        var hosts = tools.Select(tool => new Uri(tool.Draft.Url!).Authority).Distinct().Take(MaxNamed).ToList();
        if (hosts.Count > 1)
        {
            spec.Warnings.Add($"Calls and credentials go to several servers: {string.Join(", ", hosts)}.");
        }

        var info = spec.Root["info"];
        return new(tools, info.Field("title").AsText()?.Trim(), info.Field("description").AsText()?.Trim())
        {
            Warnings = spec.Warnings.All,
        };
    }

    private static IEnumerable<SpecOperation> Operations(Spec spec) =>
        from path in spec.Root["paths"].Fields()
        where !path.Key.StartsWith("x-", StringComparison.Ordinal)
        let item = spec.Resolve(path.Value)
        from entry in spec.EachField(item)
        let method = entry.Key.ToUpperInvariant()
        where Methods.Contains(method) && entry.Value is JsonObject
        let operation = spec.Resolve(entry.Value)
        where operation is not null
        select new SpecOperation(method, path.Key, item!, operation!);
}
