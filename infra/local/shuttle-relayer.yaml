# The local stack's config. Within a chain, $Name stands for the address of that chain's contract.
version: 1

webhooks:
  alchemy:
    secret: shuttle-relayer/webhooks/alchemy
  quicknode:
    secret: shuttle-relayer/webhooks/quicknode
  openzeppelin:
    secret: shuttle-relayer/webhooks/openzeppelin

defender:
  relayers:
    local:
      chain: alpha

chains:
  alpha: &local
    chainId: 31337
    eid: 30901
    rpcSecret: shuttle-relayer/rpc/alpha
    keys: [relayer-1, relayer-2]
    blockTime: 1s
    finality: 2
    fees:
      bumpAfter: 5s
    gasless:
      feeRecipient: 0x000000000000000000000000000000000000fee5
      nativeFeed:
        address: $NativeUsdFeed
      feeTokens:
        USDC:
          address: $USDC
          feed:
            address: $UsdcUsdFeed
      # Every local request comes from one address.
      rateLimits:
        perIp: 6000
        perSigner: 600
    keeper:
      retryAfter: 2s
      executorWait: 60s
      budgets:
        feeShortfall: 0.01 ETH
        perShuttle: 0.1 ETH
        perDay: 10 ETH
        perMessage: 0.05 ETH
        messagesPerDay: 1 ETH

  beta:
    <<: *local
    chainId: 31338
    eid: 30902
    rpcSecret: shuttle-relayer/rpc/beta
