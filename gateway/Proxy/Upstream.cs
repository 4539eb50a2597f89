namespace Parley.Gateway.Proxy;

/// <summary>A service behind the gateway, with the parts of the public API that it owns.</summary>
/// <param name="Name">As service discovery knows it.</param>
/// <param name="Resources">Each is served at <c>/v1/{resource}</c>.</param>
/// <param name="PublicRpc">A gRPC service that is open to keys.</param>
internal sealed record Upstream(string Name, string[] Resources, string? PublicRpc = null)
{
    public static Upstream Agents { get; } = new("agents", ["agents", "runs", "skills"]);

    public static Upstream Memory { get; } = new(
        "memory", ["conversations", "memories", "escalations", "feedback", "analytics"]);

    public static Upstream Tools { get; } = new("tools", ["tools", "toolsets", "tool-calls", "secrets", "connections"]);

    public static Upstream Retrieval { get; } = new(
        "retrieval", ["collections", "search", "context", "answers"], PublicRpc: "parley.retrieval.v1.Retrieval");

    public static Upstream Inference { get; } = new("inference",
    [
        "providers", "routes", "usage", "prices", "budgets", "estimates", "plans", "plan-assignments", "allowance",
        "chat", "embeddings", "images", "audio", "rerank", "models",
    ]);

    public static IReadOnlyList<Upstream> All { get; } = [Agents, Memory, Retrieval, Tools, Inference];

    public string HttpAddress => $"http://_http.{Name}";

    public string GrpcAddress => $"http://_grpc.{Name}";
}
